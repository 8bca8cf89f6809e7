// How a figure moves to first order: the rows of its Jacobian, and the velocities that displacements give it.
#pragma once

#include <array>
#include <vector>

#include <gcs/math/elimination.hpp>
#include <gcs/rigidity/network.hpp>

namespace gcs::detail {

/// A twist is the velocity of a displacement: `dim` entries of translation, then one of rotation or three.
inline constexpr int twist_size = 6;

/// A set of twists, as linear conditions on them. Its rank is the DOR of the objects that they come from.
template <class T>
using Twists = SmallSpan<T, twist_size + 1>;

/// A System with a value in `T` for each number. The model and the system must outlive it.
template <class T>
class Kinematics {
 public:
  using Row = typename Twists<T>::Row;

  Kinematics(const Model& of, const System& lowered, std::vector<T> at)
      : model(of), system(lowered), values(std::move(at)) {
    for (const Slots& slots : system.slots) {
      const Index spot = slots.at != none ? slots.at : slots.anchor;
      if (spot == none) continue;
      for (int k = 0; k < model.dim; ++k) origin_[k] = values[spot + k];
      break;
    }
  }

  /// Adds an equation's gradient to `rows`. `column_of` gives the column of an unknown.
  template <class ColumnOf>
  void add_gradient(Index equation, SparseRows<T>& rows, ColumnOf&& column_of) const {
    const std::size_t first = rows.items.size();
    differentiate<T>(system.equations[equation], values.data(), [&](Index number, const T& slope) {
      if (!system.numbers[number].unknown()) return;
      const Index column = column_of(number);
      for (std::size_t at = first; at < rows.items.size(); ++at) {
        if (rows.items[at].column != column) continue;
        rows.items[at].value = rows.items[at].value + slope;
        return;
      }
      rows.add({column, slope});
    });
    rows.close();
  }

  /// Calls `use(number, row)` for each of the object's own numbers, whose velocity under a twist is `row` times it.
  template <class Use>
  void for_each_velocity(Index object, Use&& use) const {
    const int dim = model.dim;
    const Slots& slots = system.slots[object];
    const Atom atom = model.atom(object);
    if (atom == Atom::none) return;
    if (atom == Atom::length) return use(slots.size, Row{});
    if (atom == Atom::point) {
      for (int k = 0; k < dim; ++k) use(slots.at + k, carried(vector(slots.at), k));
      return;
    }
    const Vector way = vector(slots.way);
    for (int k = 0; k < dim; ++k) use(slots.way + k, turned(way, k));

    Row sum{};
    if (slots.size != none) {
      // The offset from the anchor grows as fast as the anchor would be carried along the normal.
      const Vector normal = dim == 2 ? Vector{-way[1], way[0], T()} : way;
      for (int k = 0; k < dim; ++k) add_to(sum, normal[k], carried(vector(slots.anchor), k));
      return use(slots.size, sum);
    }
    // A line's own point is carried along, and slides so as to stay the one nearest to the anchor.
    for (int k = 0; k < dim; ++k) {
      add_to(sum, way[k], carried(vector(slots.at), k));
      add_to(sum, values[slots.at + k] - values[slots.anchor + k], turned(way, k));
    }
    for (int k = 0; k < dim; ++k) {
      Row row = carried(vector(slots.at), k);
      add_to(row, -way[k], sum);
      use(slots.at + k, row);
    }
  }

  /// How fast each twist changes the value of an equation.
  [[nodiscard]] Row rate(Index equation) const {
    Row sum{};
    differentiate<T>(system.equations[equation], values.data(), [&](Index number, const T& slope) {
      if (system.numbers[number].unknown()) add_to(sum, slope, velocity(number));
    });
    return sum;
  }

  /// Keeps the twists that leave the object's own numbers alone.
  void hold(Index object, Twists<T>& twists) const {
    for_each_velocity(object, [&](Index /*number*/, const Row& row) { twists.add(row); });
  }

  /// The degree of rigidity: how many independent displacements move these objects.
  [[nodiscard]] Index dor(std::span<const Index> objects) const {
    Twists<T> twists;
    for (const Index object : objects) {
      for_each_owner(model, object, [&](Index owner) { hold(owner, twists); });
      if (twists.rank() == full_dor(model.dim)) break;
    }
    return twists.rank();
  }

  [[nodiscard]] bool are_apart(Index point, Index other) const {
    const Vector a = vector(system.slots[point].at);
    const Vector b = vector(system.slots[other].at);
    return !is_zero(a[0] - b[0]) || !is_zero(a[1] - b[1]) || !is_zero(a[2] - b[2]);
  }

  const Model& model;
  const System& system;
  std::vector<T> values;

 private:
  using Vector = std::array<T, 3>;

  [[nodiscard]] Vector vector(Index first) const {
    return {values[first], values[first + 1], model.dim == 3 ? values[first + 2] : T()};
  }

  static void add_to(Row& sum, const T& factor, const Row& row) {
    for (int k = 0; k < twist_size; ++k) {
      if (!is_blank(row[k])) sum[k] = sum[k] + factor * row[k];
    }
  }

  /// The velocity of an unknown. The helpers of a segment or an arc count too, and those of a rule stand still.
  [[nodiscard]] Row velocity(Index number) const {
    if (system.numbers[number].of_rule) return {};
    const Index object = system.numbers[number].owner;
    if (system.numbers[number].role == Role::helper) {
      const Index way = system.slots[object].way;
      return number == system.slots[object].size ? Row{} : turned(vector(way), number - way);
    }
    Row found{};
    for_each_velocity(object, [&](Index own, const Row& row) {
      if (own == number) found = row;
    });
    return found;
  }

  /// Entry `k` of the velocity of a direction.
  [[nodiscard]] Row turned(const Vector& v, int k) const {
    Row row{};
    if (model.dim == 2) {
      row[2] = k == 0 ? -v[1] : v[0];
    } else {
      row[3 + (k + 1) % 3] = v[(k + 2) % 3];
      row[3 + (k + 2) % 3] = -v[(k + 1) % 3];
    }
    return row;
  }

  /// Entry `k` of the velocity of a spot.
  [[nodiscard]] Row carried(const Vector& spot, int k) const {
    Row row = turned({spot[0] - origin_[0], spot[1] - origin_[1], spot[2] - origin_[2]}, k);
    row[k] = T(1.0);
    return row;
  }

  Vector origin_{};
};

}  // namespace gcs::detail
