// The stream from which RapidJSON parses in place. With its own, reading a sketch takes about twice as long.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

#include <gcs/support/short_text.hpp>

#include "rapid_json.hpp"

// NOLINTBEGIN(readability-identifier-naming): RapidJSON fixes these names.
namespace gcs::detail {

/// UTF-8, in a buffer that has `padding` null characters after the text.
struct PaddedUtf8 : rapid::UTF8<> {
  static constexpr std::size_t padding = 8;
};

/// RapidJSON works on a copy of it for each token, and then assigns that back. Only the position has to be carried.
class JsonStream {
 public:
  using Ch = char;

  explicit JsonStream(char* text) : read_(text), head_(text) {}
  JsonStream(const JsonStream& other) : read_(other.read_), head_(other.head_) {}
  JsonStream& operator=(const JsonStream& other) {  // NOLINT(bugprone-unhandled-self-assignment)
    read_ = other.read_;
    return *this;
  }

  [[nodiscard]] char Peek() const { return *read_; }
  char Take() { return *read_++; }
  [[nodiscard]] std::size_t Tell() const { return static_cast<std::size_t>(read_ - head_); }

  char* PutBegin() { return write_ = read_; }
  void Put(char c) { *write_++ = c; }
  std::size_t PutEnd(const char* begin) const { return static_cast<std::size_t>(write_ - begin); }

  /// Passes on at least one character of a string, and at most all before a quote, a backslash or a control character.
  [[gnu::always_inline]] void pass_plain_characters() {
    if (read_ != write_ || std::endian::native != std::endian::little)
      return Put(Take());  // They move after an escape.
    constexpr std::uint64_t each = 0x0101010101010101;
    std::uint64_t stops = 0;
    for (; stops == 0; read_ += sizeof stops) {
      // The lowest high bit that is set marks the first of those.
      const std::uint64_t word = word_at<std::uint64_t>(read_);
      stops = (((word ^ each * 2) - each * '!') | ((word ^ each * '\\') - each)) & ~word & each * 0x80;
    }
    write_ = read_ -= sizeof stops - std::countr_zero(stops) / 8;
  }

  [[gnu::always_inline]] friend void SkipWhitespace(JsonStream& text) {
    char* at = text.read_;
    if (*at > ' ') return;
    while (*at == ' ' || *at == '\n' || *at == '\r' || *at == '\t') ++at;
    text.read_ = at;
  }

 private:
  char* read_;
  char* write_ = nullptr;
  char* head_;
};

}  // namespace gcs::detail

template <>
struct gcs_rapidjson::StreamTraits<gcs::detail::JsonStream> {
  static constexpr int copyOptimization = 1;
};

/// RapidJSON calls this for each plain character of a string.
template <>
struct gcs_rapidjson::Transcoder<gcs::detail::PaddedUtf8, gcs::detail::PaddedUtf8> {
  [[gnu::always_inline]] static bool Transcode(gcs::detail::JsonStream& text, gcs::detail::JsonStream& /*the same*/) {
    text.pass_plain_characters();
    return true;
  }
  template <class... Streams>
  static bool Transcode(Streams&... streams) {
    return Transcoder<UTF8<>, UTF8<>>::Transcode(streams...);
  }
  template <class... Streams>
  static bool Validate(Streams&... streams) {
    return UTF8<>::Validate(streams...);
  }
};
// NOLINTEND(readability-identifier-naming)
