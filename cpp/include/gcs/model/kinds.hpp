// The table of constraint kinds: what each is called, and what it takes.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>

#include <gcs/model/model.hpp>

namespace gcs::detail {

enum class ValueRange : std::uint8_t { absent, finite, not_negative, positive, degrees };

/// Which displacements of the whole figure can break a constraint.
enum class TiedTo : std::uint8_t {
  nothing,     ///< None can.
  directions,  ///< Rotations: it reads the directions of the axes.
  origin,      ///< Translations too.
};

/// One way to fill `on`. Unused places are 0.
struct Signature {
  std::array<Types, 3> operands{};
  int only_dim = 0;
};

struct ConstraintKind {
  const char* name;
  ValueRange value;
  std::array<Signature, 8> signatures;  ///< Two operands may come in either order. `rigid` has none.
  std::array<const char*, 2> takes;     ///< In words, for 2D and for 3D; null where the kind does not exist.
  TiedTo tie = TiedTo::nothing;
};

inline std::span<const ObjectKind> object_kinds() { return object_table; }
/// Those that a file can name, in the order of ConstraintType.
std::span<const ConstraintKind> constraint_kinds();

const ConstraintKind& kind_of(ConstraintType type);
inline bool has_value(ConstraintType type) { return kind_of(type).value != ValueRange::absent; }
inline bool is_angular(ConstraintType type) { return kind_of(type).value == ValueRange::degrees; }
inline bool is_tied_to_axes(ConstraintType type) { return kind_of(type).tie != TiedTo::nothing; }

/// That of its kind; but one point alone has no direction, so it can only be tied to the origin.
TiedTo tie_of(const Model& model, Index constraint);

/// The words for the sides +1 and -1 of a constraint; null where it has no sides.
struct SideWords {
  const char* positive = nullptr;
  const char* negative = nullptr;

  explicit operator bool() const { return positive != nullptr; }
};

/// It depends on the kind and the operands, not on the value.
SideWords side_words(const Model& model, const Constraint& constraint, std::span<const Index> on);

/// Whether the constraint makes two lines or two planes parallel, and leaves open which way round.
bool has_facing(const Model& model, const Constraint& constraint, std::span<const Index> on);

}  // namespace gcs::detail
