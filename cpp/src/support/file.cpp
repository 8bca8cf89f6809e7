#include <gcs/support/file.hpp>

#include <array>
#include <cerrno>
#include <charconv>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <system_error>

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#include <sys/stat.h>
#else
#include <unistd.h>
#endif

#include <gcs/support/text.hpp>

namespace gcs::detail {
namespace {

namespace fs = std::filesystem;

// What the standard library cannot do: open a stream by a wide path or on a descriptor, and wait for the disk.
#ifdef _WIN32
fs::path native(const std::string& path) { return std::u8string(path.begin(), path.end()); }
std::FILE* open_stream(const fs::path& path, std::string_view mode) {
  // Not _wfopen: in the C library that MinGW links, it takes no notice of the "x" that protects an existing file.
  const int access = mode == "rb" ? _O_RDONLY : _O_WRONLY | _O_CREAT | (mode == "wbx" ? _O_EXCL : _O_TRUNC);
  const int descriptor = _wopen(path.c_str(), access | _O_BINARY | _O_NOINHERIT, _S_IREAD | _S_IWRITE);
  return descriptor < 0 ? nullptr : _fdopen(descriptor, mode == "rb" ? "rb" : "wb");
}
std::FILE* share_descriptor(int descriptor) { return _fdopen(_dup(descriptor), "wb"); }
bool reach_disk(std::FILE* stream) { return _commit(_fileno(stream)) == 0; }
#else
fs::path native(const std::string& path) { return path; }
std::FILE* open_stream(const fs::path& path, const char* mode) {
  return std::fopen(path.c_str(), join({mode, "e"}).c_str());  // A child process does not inherit it.
}
std::FILE* share_descriptor(int descriptor) { return fdopen(dup(descriptor), "wb"); }
bool reach_disk(std::FILE* stream) { return fsync(fileno(stream)) == 0; }
#endif

struct Close {
  void operator()(std::FILE* stream) const { (void)std::fclose(stream); }
};
using File = std::unique_ptr<std::FILE, Close>;

std::error_code last_error() { return {errno, std::generic_category()}; }

bool write_all(const File& file, std::string_view text) {
  return file && std::fwrite(text.data(), 1, text.size(), file.get()) == text.size() && std::fflush(file.get()) == 0;
}

[[noreturn]] void refuse_unreadable() { refuse({"cannot be read: ", last_error().message(), "."}); }

[[noreturn]] void fail_to_write(const std::string& path, std::error_code cause) {
  throw std::system_error(cause, "cannot write " + path);
}

/// The open descriptor that a path such as /dev/stdout stands for, or -1.
int descriptor_named(std::string_view path) {
  if (path == "/dev/stdout") return 1;
  if (path == "/dev/stderr") return 2;
  for (const std::string_view folder : {"/dev/fd/", "/proc/self/fd/"}) {
    if (!path.starts_with(folder)) continue;
    int descriptor = -1;
    const char* end = path.data() + path.size();
    if (std::from_chars(path.data() + folder.size(), end, descriptor).ptr == end) return descriptor;
  }
  return -1;
}

/// Writes a draft beside `target`, and renames it.
std::error_code replace(const fs::path& target, fs::file_status old, std::string_view text) {
  fs::path draft;
  File file;
  for (int attempt = 0; !file; ++attempt) {
    draft = fs::path(target).concat(join({".", std::to_string(attempt), ".part"}));
    file.reset(open_stream(draft, "wbx"));
    if (!file && errno != EEXIST) return last_error();
  }
  std::error_code error;
  std::error_code ignored;
  if (fs::exists(old)) fs::permissions(draft, old.permissions() & fs::perms::all, ignored);
  if (!write_all(file, text) || !reach_disk(file.get())) error = last_error();
  file.reset();
  if (!error) fs::rename(draft, target, error);
  if (error) fs::remove(draft, ignored);
  return error;
}

}  // namespace

void check_size(std::size_t size, std::size_t max_bytes) {
  if (size > max_bytes) {
    refuse(
        {"the text is longer than the limit of ", std::to_string(max_bytes), " bytes. To read it, raise max_bytes."});
  }
}

std::string read_file(const std::string& path, std::size_t max_bytes) {
  if (path.find('\0') != std::string::npos) refuse({"a path cannot hold a null character."});
  const fs::path source = native(path);
  const File file(open_stream(source, "rb"));
  if (!file) refuse_unreadable();
  std::string text;
  std::error_code has_no_size;
  if (const std::uintmax_t size = fs::file_size(source, has_no_size); !has_no_size) {
    check_size(size, max_bytes);
    text.reserve(size);
  }
  std::array<char, 16384> chunk;
  while (std::feof(file.get()) == 0) {
    const std::size_t got = std::fread(chunk.data(), 1, chunk.size(), file.get());
    if (std::ferror(file.get()) != 0) {
      if (errno != EINTR) refuse_unreadable();
      std::clearerr(file.get());
    }
    check_size(text.size() + got, max_bytes);
    text.append(chunk.data(), got);
  }
  return text;
}

void write_file(const std::string& path, std::string_view text) {
  if (path.find('\0') != std::string::npos) fail_to_write(path, std::make_error_code(std::errc::invalid_argument));
  const fs::path target = native(path);
  std::error_code missing;
  const fs::file_status old = fs::status(target, missing);
  // A pipe or a device must not be replaced, nor a file that output is redirected to.
  if (fs::exists(old) && (!fs::is_regular_file(old) || descriptor_named(path) >= 0)) {
    const File file(fs::is_regular_file(old) ? share_descriptor(descriptor_named(path)) : open_stream(target, "wb"));
    if (!write_all(file, text)) fail_to_write(path, last_error());
    return;
  }
  const fs::path resolved = fs::canonical(target, missing);  // A link keeps pointing at the file.
  if (const std::error_code error = replace(missing ? target : resolved, old, text)) fail_to_write(path, error);
}

}  // namespace gcs::detail
