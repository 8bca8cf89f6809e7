#include <gcs/equations/levers.hpp>

#include <algorithm>
#include <cmath>

#include <gcs/equations/vectors.hpp>
#include <gcs/model/scope.hpp>

namespace gcs::detail {
namespace {

using algebra::Vec3;

/// Of the extent. A direction with a shorter lever moves no length, and takes the extent for its scale.
constexpr double least_lever = 1e-8;

/// For each line and plane, the sum over its constraints of the mean squared distance to their other objects.
/// It is read from the figure, not from the equations, so that the order of objects and operands has no say in it.
std::vector<double> squared_arms(const Model& model, const System& system) {
  std::vector<double> arms(model.objects.size(), 0.0);
  std::vector<Index> members;
  const auto spot = [&](Index object) {
    const Slots& slots = system.slots[object];
    return algebra::padded(&system.values[slots.anchor != none ? slots.anchor : slots.at], model.dim);
  };
  for (Index rule = 0; rule < count(model.constraints); ++rule) {
    members.clear();
    for_each_in_scope(model, rule, [&](Index owner) {
      if (model.atom(owner) != Atom::length) members.push_back(owner);
    });
    if (members.size() < 2) continue;
    const double size = count(members);
    const Vec3 origin = spot(members[0]);
    Vec3 middle{};
    for (const Index member : members) middle = middle + (1 / size) * (spot(member) - origin);
    const auto from_middle = [&](Index member) { return norm2((spot(member) - origin) - middle); };
    double spread = 0;
    for (const Index member : members) spread += from_middle(member);
    for (const Index member : members) arms[member] += (spread + size * from_middle(member)) / (size - 1);
  }
  return arms;
}

/// Until `finish`, each direction's lever is a square.
class Levers {
 public:
  Levers(const System& system, Reduced& reduced) : system_(system), reduced_(reduced) {}

  /// The lengths by which the equations multiply each direction.
  void add_up_arms(const State& start) {
    for (Index row = 0; row < reduced_.rows.size(); ++row) {
      if (reduced_.info[row].unit != Unit::length) continue;
      if (is_function_row(reduced_.rows[row])) {
        add_up_derivatives(reduced_.rows[row], start);
        continue;
      }
      for (const Product& product : reduced_.rows[row]) {
        for (const auto& [own, arm] : {std::pair(&product.left, &product.right), {&product.right, &product.left}}) {
          if (!is_direction(own->p)) continue;
          const double drawn = arm->at(start.moves.data(), 1);
          lever(own->p) += product.weight * product.weight * (arm->base * arm->base + drawn * drawn) / 2;
        }
      }
    }
  }

  /// The entries of one unit vector share their total, which does not depend on the axes.
  void share_within_vectors() {
    for_each_angle_row(true, [&](Index row) {
      double total = 0;
      visit_directions(row, [&](double square) { total += square / 2; });
      visit_directions(row, [&](double& square) { square = total; });
    });
  }

  /// The levers of lines and planes decide where what is free ends up. Those of helpers only scale the steps.
  void weigh_lines_and_planes(const Model& model) {
    std::vector<double> arms;
    for (Index column = reduced_.first_unknown; column < count(reduced_.columns); ++column) {
      const Number& number = system_.numbers[reduced_.columns[column].number];
      if (number.is_length || number.role != Role::own) continue;
      if (arms.empty()) arms = squared_arms(model, system_);
      lever(column) = arms[number.owner] / 2;
    }
  }

  /// A direction that moves no length takes its neighbours' lever.
  void lend_to_neighbours() {
    for_each_angle_row(false, [&](Index row) {
      double most = 0;
      visit_directions(row, [&](double square) { most = std::max(most, square); });
      visit_directions(row, [&](double& square) { square = square == 0 ? most : square; });
    });
  }

  void finish() {
    for (Index column = reduced_.first_unknown; column < count(reduced_.columns); ++column) {
      if (!is_direction(column)) continue;
      const double length = std::sqrt(lever(column));
      lever(column) = length < least_lever * system_.extent ? system_.extent : length;
    }
    for (Index row = 0; row < reduced_.rows.size(); ++row) {
      if (reduced_.info[row].unit == Unit::area) continue;
      double& least = reduced_.info[row].lever;
      visit_directions(row, [&](double length) { least = least == 0 ? length : std::min(least, length); });
    }
  }

 private:
  void add_up_derivatives(std::span<const Product> row, const State& start) {
    std::vector<double> gradient;
    call_function(row, start, &gradient);
    for (std::size_t k = 0; k < gradient.size(); ++k) {
      if (is_direction(row[k].left.p)) lever(row[k].left.p) += gradient[k] * gradient[k];
    }
  }

  double& lever(Index column) { return reduced_.columns[column].lever; }

  [[nodiscard]] bool is_direction(Index column) const {
    return column >= reduced_.first_unknown && !system_.numbers[reduced_.columns[column].number].is_length;
  }

  template <class Visit>
  void visit_directions(Index row, Visit&& visit) {
    for (const Product& product : reduced_.rows[row]) {
      for (const Index column : {product.left.p, product.left.q, product.right.p}) {
        if (is_direction(column)) visit(lever(column));
      }
    }
  }

  /// Those that give a vector unit length, or the others.
  template <class Visit>
  void for_each_angle_row(bool of_unit_vectors, Visit&& visit) {
    for (Index row = 0; row < reduced_.rows.size(); ++row) {
      if (reduced_.info[row].unit != Unit::angle || reduced_.rows[row].empty()) continue;
      if (std::ranges::any_of(reduced_.rows[row], &Product::is_square) == of_unit_vectors) visit(row);
    }
  }

  const System& system_;
  Reduced& reduced_;
};

}  // namespace

void set_levers(const Model& model, const System& system, const State& start, Reduced& reduced) {
  Levers levers(system, reduced);
  levers.add_up_arms(start);
  levers.share_within_vectors();
  levers.weigh_lines_and_planes(model);
  levers.lend_to_neighbours();
  levers.finish();
}

}  // namespace gcs::detail
