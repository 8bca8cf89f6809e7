// The border between the search, which is compiled once, and its kernels, which are compiled for each instruction set.
#pragma once

#include <bit>
#include <cstddef>
#include <vector>

#include <gcs/search/block_solver.hpp>
#include <gcs/search/locus.hpp>
#include <gcs/search/quadrics.hpp>

// The vector kernels use the vector types of GCC and clang. With any other compiler the scalar ones serve.
#if defined(__x86_64__) && defined(__GNUC__)
#define GCS_HAS_AVX
#elif defined(__aarch64__) && defined(__GNUC__)
#define GCS_HAS_NEON
#endif

namespace gcs::detail {

/// Kernels take this many items at a time in every instruction set, so that all visit them in the same order.
inline constexpr Index batch = 8;

/// Room for one vector of the widest set.
struct alignas(64) Vector {
  double lanes[batch];
};

/// A stack of items of `fields` doubles, laid out so that one field of the top items is one vector.
class ItemStack {
 public:
  void reset(Index fields) {
    if (fields != fields_) *this = {};
    fields_ = fields;
    size = 0;
  }
  [[nodiscard]] Index fields() const { return fields_; }
  [[nodiscard]] std::ptrdiff_t stride() const { return stride_; }
  [[nodiscard]] double* field(Index k) { return values_.data() + k * stride_; }

  /// For that many more items, and a vector that is written past them.
  void make_room(Index items) {
    if (size + items + batch > stride_) grow(size + items + batch);
  }
  /// Gives every other item to the empty `other`, and so about half of the work at each depth.
  void share(ItemStack& other);
  void move_onto(ItemStack& other);
  /// Keeps about half of the items, chosen by their values and `salt`, not by their order.
  void thin(std::uint64_t salt);

  Index size = 0;

 private:
  void grow(Index items);

  std::vector<double> values_;
  std::ptrdiff_t stride_ = 0;
  Index fields_ = 0;
};

/// What one thread has still to do, and has found. A box is all its lower ends, then all its upper ends.
struct Frontier {
  ItemStack cells;       ///< Of the locus method.
  ItemStack fresh;       ///< Boxes on their way to the contractor.
  ItemStack contracted;  ///< Boxes on their way to Newton's step.
  ItemStack settled;     ///< Boxes that are tiny, or that no split would help.
  ItemStack waiting;     ///< Empty between kernels.
  Index stalled = 0;     ///< Those of the settled boxes that did not close in on a point.
  std::vector<Vector> scratch, locus_scratch;
};

/// The constants of one search.
struct BoxTask {
  const Quadrics* quadrics = nullptr;
  const LocusProgram* locus = nullptr;  ///< If set, the search starts from its cells, not from a box.
  double resolution = 0x1p-36;          ///< No side of a box is split below this share of its scale.
  std::span<const Index> tiers = {};    ///< See BlockHints.
};

struct Kernels {
  /// Makes `scratch` ready for the others.
  void (*prepare)(const BoxTask&, Frontier&);
  /// Each takes up to a batch from its stack, and pushes what is left of it on the next.
  void (*contract)(const BoxTask&, Frontier&);
  void (*newton)(const BoxTask&, Frontier&);
  /// Takes some cells from `from`, which may be the frontier's own, and gives their number.
  Index (*trace)(const BoxTask&, ItemStack& from, Frontier&);
};

namespace scalar {
extern const Kernels kernels;
}
namespace neon {
extern const Kernels kernels;
}
namespace avx2 {
extern const Kernels kernels;
}
namespace avx512 {
extern const Kernels kernels;
}

const Kernels& kernels_for(InstructionSet set);

}  // namespace gcs::detail
