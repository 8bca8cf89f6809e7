#include <gcs/support/file.hpp>

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <climits>
#include <cstdio>
#include <cstdlib>
#include <system_error>

#include <gcs/support/text.hpp>

namespace gcs::detail {
namespace {

class File {
 public:
  File(const std::string& path, int flags) : descriptor_(::open(path.c_str(), flags | O_CLOEXEC, 0666)) {}
  /// A copy of a descriptor, which shares its position.
  explicit File(int descriptor) : descriptor_(::fcntl(descriptor, F_DUPFD_CLOEXEC, 0)) {}
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File() {
    if (is_open()) ::close(descriptor_);
  }

  [[nodiscard]] bool is_open() const { return descriptor_ >= 0; }
  [[nodiscard]] int descriptor() const { return descriptor_; }

  [[nodiscard]] bool write(std::string_view text) const {
    while (!text.empty()) {
      const ssize_t written = ::write(descriptor_, text.data(), text.size());
      if (written < 0 && errno != EINTR) return false;
      if (written > 0) text.remove_prefix(static_cast<std::size_t>(written));
    }
    return true;
  }

 private:
  int descriptor_;
};

[[noreturn]] void refuse_unreadable() {
  const int cause = errno;
  refuse({"cannot be read: ", std::generic_category().message(cause), "."});
}

[[noreturn]] void fail_to_write(const std::string& path, int cause) {
  throw std::system_error(cause, std::generic_category(), "cannot write " + path);
}

/// The open descriptor that a path such as /dev/stdout stands for, or -1.
int descriptor_named(std::string_view path) {
  if (path == "/dev/stdout") return STDOUT_FILENO;
  if (path == "/dev/stderr") return STDERR_FILENO;
  for (const std::string_view folder : {"/dev/fd/", "/proc/self/fd/"}) {
    if (!path.starts_with(folder)) continue;
    int descriptor = -1;
    const char* end = path.data() + path.size();
    if (std::from_chars(path.data() + folder.size(), end, descriptor).ptr == end) return descriptor;
  }
  return -1;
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
  const File file(path, O_RDONLY);
  struct stat status {};
  if (!file.is_open() || ::fstat(file.descriptor(), &status) != 0) refuse_unreadable();
  const std::size_t expected = S_ISREG(status.st_mode) ? static_cast<std::size_t>(status.st_size) : 0;
  check_size(expected, max_bytes);
  std::string text;
  text.reserve(expected);
  std::array<char, 16384> chunk;
  while (true) {
    const ssize_t got = ::read(file.descriptor(), chunk.data(), chunk.size());
    if (got == 0) return text;
    if (got < 0 && errno != EINTR) refuse_unreadable();
    if (got < 0) continue;
    check_size(text.size() + static_cast<std::size_t>(got), max_bytes);
    text.append(chunk.data(), static_cast<std::size_t>(got));
  }
}

void write_file(const std::string& path, std::string_view text) {
  if (path.find('\0') != std::string::npos) fail_to_write(path, EINVAL);
  struct stat old {};
  const bool exists = ::stat(path.c_str(), &old) == 0;
  // A pipe or a device must not be replaced, nor a file that output is redirected to.
  if (exists && (!S_ISREG(old.st_mode) || descriptor_named(path) >= 0)) {
    const File file = S_ISREG(old.st_mode) ? File(descriptor_named(path)) : File(path, O_WRONLY);
    if (!file.is_open() || !file.write(text)) fail_to_write(path, errno);
    return;
  }
  std::array<char, PATH_MAX> resolved;  // A link keeps pointing at the file.
  const std::string target = exists && ::realpath(path.c_str(), resolved.data()) != nullptr ? resolved.data() : path;
  for (int attempt = 0;; ++attempt) {
    const std::string draft = join({target, ".", std::to_string(::getpid()), "-", std::to_string(attempt), ".part"});
    const File file(draft, O_WRONLY | O_CREAT | O_EXCL);
    if (!file.is_open() && errno == EEXIST) continue;
    if (!file.is_open()) fail_to_write(path, errno);
    if (exists) ::fchmod(file.descriptor(), old.st_mode & 0777);
    if (file.write(text) && ::fsync(file.descriptor()) == 0 && std::rename(draft.c_str(), target.c_str()) == 0) return;
    const int cause = errno;
    ::unlink(draft.c_str());
    fail_to_write(path, cause);
  }
}

}  // namespace gcs::detail
