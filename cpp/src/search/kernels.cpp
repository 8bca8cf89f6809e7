// The scalar kernels, and the choice between instruction sets.
#include <bit>
#include <cstdlib>
#include <string_view>

#include <gcs/search/kernel_table.hpp>

namespace gcs::detail {

const Kernels scalar::kernels = scalar::table;

InstructionSet widest_instruction_set() {
  static const InstructionSet widest = [] {
    const char* const cap = std::getenv("GCS_INSTRUCTION_SET");
    [[maybe_unused]] const std::string_view name = cap == nullptr ? "" : cap;
#if defined(GCS_HAS_AVX)
    __builtin_cpu_init();
    if (name == "scalar" || !__builtin_cpu_supports("avx2")) return InstructionSet::scalar;
    const bool wide = name != "avx2" && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq");
    return wide ? InstructionSet::avx512 : InstructionSet::avx2;
#elif defined(GCS_HAS_NEON)
    return name == "scalar" ? InstructionSet::scalar : InstructionSet::neon;
#else
    return InstructionSet::scalar;
#endif
  }();
  return widest;
}

const Kernels& kernels_for(InstructionSet set) {
  set = std::min(set, widest_instruction_set());
#if defined(GCS_HAS_AVX)
  if (set == InstructionSet::avx512) return avx512::kernels;
  if (set == InstructionSet::avx2) return avx2::kernels;
#elif defined(GCS_HAS_NEON)
  if (set == InstructionSet::neon) return neon::kernels;
#endif
  return scalar::kernels;
}

void ItemStack::grow(Index items) {
  const std::ptrdiff_t stride = (2 * items / batch | 1) * batch;  // An odd number of cache lines spreads the fields.
  std::vector<double> values(stride * fields_);
  for (Index k = 0; k < fields_ && size > 0; ++k) std::copy_n(field(k), size, values.data() + k * stride);
  values_ = std::move(values);
  stride_ = stride;
}

void ItemStack::share(ItemStack& other) {
  other.reset(fields_);
  other.make_room(size / 2);
  for (Index k = 0; k < fields_; ++k) {
    for (Index item = 0; item < size; ++item) (item % 2 == 0 ? *this : other).field(k)[item / 2] = field(k)[item];
  }
  other.size = size / 2;
  size -= other.size;
}

void ItemStack::thin(std::uint64_t salt) {
  Index kept = 0;
  for (Index item = 0; item < size; ++item) {
    std::uint64_t hash = salt;
    for (Index k = 0; k < fields_; ++k) {
      hash = (hash ^ hash >> 29 ^ std::bit_cast<std::uint64_t>(field(k)[item])) * 0x9E3779B97F4A7C15;
      field(k)[kept] = field(k)[item];
    }
    kept += static_cast<Index>((hash ^ hash >> 29) * 0x9E3779B97F4A7C15 >> 63);
  }
  size = kept;
}

void ItemStack::move_onto(ItemStack& other) {
  if (size == 0) return;
  other.make_room(size);
  for (Index k = 0; k < fields_; ++k) std::copy_n(field(k), size, other.field(k) + other.size);
  other.size += size;
  size = 0;
}

}  // namespace gcs::detail
