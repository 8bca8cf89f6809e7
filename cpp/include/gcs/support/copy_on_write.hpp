#pragma once

#include <atomic>
#include <cstddef>
#include <utility>

namespace gcs::detail {

/// A `T` that copies share until one of them changes it. It holds nothing before the first change.
/// std::shared_ptr would not do: its use_count() does not order our writes after another thread's last reads.
template <class T>
class CopyOnWrite {
 public:
  CopyOnWrite() = default;
  CopyOnWrite(const CopyOnWrite& other) noexcept : shared_(other.shared_) {
    if (shared_ != nullptr) ++shared_->holders;
  }
  CopyOnWrite(CopyOnWrite&& other) noexcept : shared_(std::exchange(other.shared_, nullptr)) {}
  CopyOnWrite& operator=(CopyOnWrite other) noexcept {
    std::swap(shared_, other.shared_);
    return *this;
  }
  ~CopyOnWrite() { release(shared_); }

  explicit operator bool() const { return shared_ != nullptr; }
  const T& operator*() const { return shared_->value; }
  const T* operator->() const { return &shared_->value; }

  T& change() {
    if (shared_ == nullptr) {
      shared_ = new Shared{};
    } else if (shared_->holders > 1) {
      release(std::exchange(shared_, new Shared{shared_->value}));
    }
    return shared_->value;
  }

 private:
  struct Shared {
    T value;
    std::atomic<std::size_t> holders = 1;
  };

  // Out of line, or g++ 12 warns of a use after free that the count rules out.
  [[gnu::noinline]] static void release(Shared* shared) {
    if (shared != nullptr && --shared->holders == 0) delete shared;
  }

  Shared* shared_ = nullptr;
};

}  // namespace gcs::detail
