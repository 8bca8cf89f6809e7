// From a drawing to a witness.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include <gcs/equations/lower.hpp>
#include <gcs/equations/vectors.hpp>
#include <gcs/equations/verify.hpp>
#include <gcs/graph/disjoint_sets.hpp>
#include <gcs/rigidity/best_fit.hpp>
#include <gcs/rigidity/close_givens.hpp>
#include <gcs/rigidity/witness.hpp>

namespace gcs::detail {
namespace {

using Found = Witness::Found;

constexpr double usual_shake = 0.03;
/// In extents: the default tolerance, within which a saved sketch meets its rules.
constexpr double saved_miss = 1e-9;
/// A size under the first, in typical lengths, or a distance under the second, in extents, is being driven to 0.
constexpr double collapsed_size = 1e-6, collapsed_distance = 1e-8;
/// A rule with this share of the largest residual has a part in a conflict.
constexpr double noticed_share = 1e-3;
/// In typical lengths: a shake leaves objects far further apart than this, unless the rules make them one.
constexpr double merged_gap = 1e-6;

/// The size of the smallest segment, radius or distance that each object takes part in, and a typical one.
/// Dimensions are free in a witness, so none counts as less than the least feature.
/// A shake then pulls apart what is nearly degenerate, and the rank does not depend on the proportions.
struct Features {
  Features(const Model& model, const Placement& placement) : sizes(model.objects.size(), HUGE_VAL) {
    const double extent = extent_of(model);
    const double least = least_feature(model, extent);
    constexpr double rounding = 1e-12;
    const auto note = [&](Index object, double size) {
      if (size < rounding * extent) return;  // A length of 0 is an incidence.
      for_each_owner(model, object, [&](Index owner) { sizes[owner] = std::min(sizes[owner], size); });
    };
    const auto spot = [&](Index point) { return algebra::padded(&placement[model.objects[point].place], model.dim); };
    for (Index object = 0; object < count(model.objects); ++object) {
      if (model.atom(object) == Atom::length) note(object, placement[model.objects[object].place]);
      Index before = none;
      for (const Index part : model.objects[object].parts) {
        if (part == none || model.atom(part) != Atom::point) continue;
        if (before != none) {
          for (const Index end : {before, part}) note(end, norm(spot(before) - spot(part)));
        }
        before = part;
      }
    }
    for (Index index = 0; index < count(model.constraints); ++index) {
      if (model.constraints[index].type != ConstraintType::distance) continue;
      for (const Index operand : model.operands[index]) note(operand, model.constraints[index].value);
    }
    std::vector<double> known;
    std::ranges::copy_if(sizes, std::back_inserter(known), [](double size) { return size < HUGE_VAL; });
    std::nth_element(known.begin(), known.begin() + count(known) / 2, known.end());
    typical = known.empty() ? extent / std::sqrt(1.0 + count(sizes)) : std::max(known[known.size() / 2], least);
    for (double& size : sizes) {
      // Any shake scrambles so small a feature, so it may as well be one that opens it wide.
      const bool is_tiny = size < usual_shake * least;
      size = size == HUGE_VAL ? typical : is_tiny ? least / (2 * usual_shake) : std::max(size, least);
    }
  }

  std::vector<double> sizes;
  double typical = 1;
};

/// Each object is moved by up to `share` of its feature size, but those that are fixed are as drawn.
Placement shaken(const Model& model, Placement placement, const Features& features, double share, Random& random) {
  const int dim = model.dim;
  for (Index object = 0; object < count(model.objects); ++object) {
    const int size = placement_size(model.type(object), dim);
    double* numbers = placement.data() + model.objects[object].place;
    const double way = size > dim ? norm(algebra::padded(numbers + dim, dim)) : 0;
    for (int k = 0; k < size; ++k)
      numbers[k] += (k < dim ? features.sizes[object] : way) * random.between(-share, share);
  }
  for (Index index = 0; index < count(model.constraints); ++index) {
    if (model.constraints[index].type != ConstraintType::fixed) continue;
    for_each_owner(model, model.operands[index][0], [&](Index owner) {
      const Index place = model.objects[owner].place;
      std::copy_n(&model.drawing[place], placement_size(model.type(owner), dim), &placement[place]);
    });
  }
  return placement;
}

/// The first number with this role that the sum reads.
Index find_role(const System& system, std::span<const Term> terms, Role role) {
  for (const Term& term : terms) {
    for (const Index number : {term.scale, term.a, term.c}) {
      if (system.numbers[number].role == role) return number;
    }
  }
  return none;
}

class Projection {
 public:
  Projection(const Model& model, const Placement& start, double unit, Control& control)
      : model_(model), control_(control), found_{lower(model, start), {}, unit} {
    held_.assign(system_.numbers.size(), 0);
    relaxed_.assign(model.rule_limit(), 0);
    for (Index equation = 0; equation < system_.equations.size(); ++equation) {
      (holds_dimension(model, system_, equation) ? dimensions_ : equations_).push_back(equation);
    }
    // What is drawn of fixed objects does not move, so it need not be solved for.
    for (Index index = 0; index < count(model.constraints); ++index) {
      if (model.constraints[index].type != ConstraintType::fixed) continue;
      for_each_owner(model, model.operands[index][0], [&](Index owner) {
        if (model.atom(owner) == Atom::point) std::fill_n(&held_[system_.slots[owner].at], model.dim, 1);
      });
    }
  }

  /// Whether all the rules that are not relaxed were met, with nothing collapsed.
  bool run() {
    values_ = system_.values;
    residuals_ = best_fit(system_, equations_, held_, found_.unit, values_, control_);
    double worst = 0;
    for (const double residual : residuals_)
      worst = std::isnan(residual) ? HUGE_VAL : std::max(worst, std::abs(residual));
    found_.error = worst * found_.unit;
    return is_met(worst) && !has_collapsed();
  }

  /// After a failure, makes the next run easier. False if nothing is left to give.
  bool give_way() {
    if (is_met(found_.error / found_.unit)) return forbid_collapse();
    return relax();
  }

  [[nodiscard]] Placement placement() const { return raise(model_, system_, values_); }

  Found finish() {
    system_.values = std::move(values_);
    for (const Index equation : dimensions_) fit_angle(system_.equations[equation]);
    for (Index rule = 0; rule < count(relaxed_); ++rule) {
      if (relaxed_[rule] != 0) found_.unmet.push_back(rule);
    }
    if (!is_met(found_.error / found_.unit)) found_.error = 0;
    return std::move(found_);
  }

 private:
  /// Fixed objects of a saved sketch may disagree with its other rules by what its solver let pass.
  [[nodiscard]] bool is_met(double residual) const { return residual * found_.unit <= saved_miss * system_.extent; }

  /// The size of an object, or a distance, whose gradient says nothing once it is zero.
  [[nodiscard]] bool size_has_collapsed(Index number) const {
    return number != none && std::abs(values_[number]) < collapsed_size * found_.unit;
  }
  [[nodiscard]] bool distance_has_collapsed(Index equation) const {
    if (system_.origins[equation].unit != Unit::area) return false;
    double squared = 0;
    for (const Term& term : system_.equations[equation]) {
      if (term.factor > 0) squared += evaluate<double>({&term, 1}, values_.data());
    }
    return std::sqrt(squared) < collapsed_distance * system_.extent;
  }
  [[nodiscard]] Index guarded_size(const Origin& guard) const {
    return guard.rule == none ? system_.slots[guard.object].size : none;
  }

  [[nodiscard]] bool has_collapsed() const {
    return std::ranges::any_of(system_.guard_origins, [&](auto& g) { return size_has_collapsed(guarded_size(g)); }) ||
           std::ranges::any_of(dimensions_, [&](Index equation) { return distance_has_collapsed(equation); });
  }

  /// Keeps up what collapsed. If the rules leave no other way, the next run then shows which of them conflict.
  bool forbid_collapse() {
    bool changed = false;
    for (const Origin& guard : system_.guard_origins) {
      const Index size = guarded_size(guard);
      if (size_has_collapsed(size) && std::exchange(held_[size], 1) == 0) changed = true;
    }
    const auto has_collapsed = [&](Index equation) { return distance_has_collapsed(equation); };
    std::ranges::copy_if(dimensions_, std::back_inserter(equations_), has_collapsed);
    return std::erase_if(dimensions_, has_collapsed) > 0 || changed;
  }

  /// At the best fit, the rules of a conflict share its error. Those of one equation give way first, since off its
  /// zeros such an equation is still a measure of the figure; and what holds objects as drawn gives way last.
  bool relax() {
    const std::vector<Index> counts = equation_count(model_, system_);
    const auto firmness = [&](Index rule) {
      if (rule >= count(model_.constraints)) return 1;
      const Constraint& c = model_.constraints[rule];
      if (c.type == ConstraintType::fixed || c.type == ConstraintType::rigid) return 3;
      return !is_incidence(c) && counts[rule] == 1 ? 2 : counts[rule] > 1 ? 1 : 0;
    };
    const double noticed = noticed_share * found_.error / found_.unit;
    for (int level = 0; level <= 3; ++level) {
      for (Index row = 0; row < count(equations_); ++row) {
        const Index rule = system_.origins[equations_[row]].rule;
        if (rule != none && !(std::abs(residuals_[row]) < noticed) && firmness(rule) == level) relaxed_[rule] = 1;
      }
      const auto is_relaxed = [&](Index equation) {
        return system_.origins[equation].rule != none && relaxed_[system_.origins[equation].rule] != 0;
      };
      if (std::erase_if(equations_, is_relaxed) > 0) return true;
    }
    return false;
  }

  /// Gives an angle in the plane the value that it has at the witness. No other dimension shows in a gradient.
  void fit_angle(std::span<const Term> terms) {
    const Index cosine = find_role(system_, terms, Role::cosine);
    const Index sine = find_role(system_, terms, Role::sine);
    if (cosine == none || sine == none) return;
    std::vector<double>& x = system_.values;
    const auto at = [&](double c, double s) {
      x[cosine] = c;
      x[sine] = s;
      return evaluate(terms, x.data());
    };
    const double by_cosine = at(1, 0);
    const double by_sine = at(0, 1);
    at(by_sine, -by_cosine);
  }

  const Model& model_;
  Control& control_;
  Found found_;
  System& system_ = found_.system;
  std::vector<Index> equations_;   ///< Those that the witness meets.
  std::vector<Index> dimensions_;  ///< Those that hold a value.
  std::vector<char> held_;
  std::vector<char> relaxed_;
  std::vector<double> values_;
  std::vector<double> residuals_;
};

/// How many points, lines and planes are the same as another, beyond those that `coincident` makes so.
Index merged_objects(const Model& model, const Placement& placement, double unit, bool only_points) {
  DisjointSets joined(count(model.objects));
  for (Index index = 0; index < count(model.constraints); ++index) {
    const auto on = model.operands[index];
    if (model.constraints[index].type == ConstraintType::coincident) joined.join(on[0], on[1]);
  }
  const algebra::Vec3 probe{{0.5377, 0.8338, model.dim == 3 ? -0.2588 : 0.0}};
  std::vector<double> marks;
  for (Index index = 0; index < count(model.objects); ++index) {
    const auto& [type, parts, place, body, construction, basis] = model.objects[index];
    if (parts[0] != none || joined.find(index) != index) continue;
    const algebra::Vec3 at = (1 / unit) * algebra::padded(&placement[place], model.dim);
    if (atom_of(type) == Atom::point) {
      marks.push_back(dot(at, probe));
      continue;
    }
    if (only_points) continue;
    const algebra::Vec3 way = algebra::padded(&placement[place + model.dim], model.dim);
    const double offset = atom_of(type) == Atom::plane ? std::abs(dot(way, at)) : norm(cross(way, at));
    marks.push_back(std::abs(dot(way, probe)) + offset);
  }
  std::ranges::sort(marks);
  Index merged = 0;
  for (Index k = 1; k < count(marks); ++k) merged += marks[k] - marks[k - 1] < merged_gap ? 1 : 0;
  return merged;
}

Index dependent_equations(const Model& model, const Found& found, Control& control) {
  const Kinematics<Noisy> kinematics(model, found.system, noisy_values(found));
  SparseRows<Noisy> rows;
  for (Index equation = 0; equation < found.system.equations.size(); ++equation) {
    kinematics.add_gradient(equation, rows, std::identity());
  }
  Elimination<Noisy> elimination(control);
  elimination.run(rows, count(found.system.numbers));
  return rows.size() - elimination.rank();
}

/// As near to a solution as least squares get. The dimensions keep objects apart that the other rules would let merge.
Placement dimensioned(const Model& model, const Placement& start, double unit, Control& control) {
  const System system = lower(model, start);
  std::vector<Index> equations(system.equations.size());
  std::iota(equations.begin(), equations.end(), 0);
  std::vector<double> values = system.values;
  best_fit(system, equations, std::vector<char>(values.size(), 0), unit, values, control);
  return raise(model, system, values);
}

/// Nothing if it fails. A call that is stopped still gives a System, so that its callers try no other start.
std::optional<Found> project(const Model& model, const Placement& start, double share, Random& random,
                             Control& control) {
  const Features features(model, start);
  Projection projection(model, shaken(model, start, features, share, random), features.typical, control);
  if (projection.run() || control.stopped()) return projection.finish();
  // Steps that were long leave the helpers behind, so they start afresh.
  Projection again(model, shaken(model, projection.placement(), features, share, random), features.typical, control);
  return again.run() || control.stopped() ? std::optional(again.finish()) : std::nullopt;
}

/// From a start that means little, Newton's method may fail, or end on a branch where objects merge that need not.
/// This tries several. It prefers a witness with no such points, then one with more rank, then one with fewer such
/// objects. Two planes through three points are one, and only a branch with the points in line would part them.
std::optional<Found> search_widely(const Model& model, const Placement& start, Random& random, Control& control) {
  const Features features(model, start);
  const int most_starts = std::clamp(20'000 / (1 + count(model.objects)), 2, 16);
  std::optional<Found> best;
  Placement from = start;
  std::array<Index, 3> least{2, 0, 0};
  for (int trial = 0; trial < most_starts && least != std::array<Index, 3>{} && !control.should_stop(); ++trial) {
    Placement next = trial == 0 ? from : shaken(model, from, features, trial % 4 == 3 ? 3 : 0.7, random);
    if (trial % 2 == 1) next = dimensioned(model, next, features.typical, control);
    std::optional<Found> found = project(model, next, usual_shake, random, control);
    if (control.stopped()) return found;
    if (!found) continue;
    Placement placement = raise(model, found->system, found->system.values);
    const auto merged = [&](bool only_points) { return merged_objects(model, placement, found->unit, only_points); };
    const std::array flaws{std::min(merged(true), 1), dependent_equations(model, *found, control), merged(false)};
    if (flaws >= least) continue;
    least = flaws;
    best = std::move(found);
    from = std::move(placement);
  }
  return best;
}

Found project_with_conflicts(const Model& model, const Placement& start, Random& random, Control& control) {
  const Features features(model, start);
  Projection projection(model, shaken(model, start, features, usual_shake, random), features.typical, control);
  constexpr int most_rounds = 12;
  for (int round = 0; !projection.run() && round < most_rounds && !control.stopped(); ++round) {
    if (!projection.give_way()) break;
  }
  return projection.finish();
}

}  // namespace

bool holds_dimension(const Model& model, const System& system, Index equation) {
  const Index rule = system.origins[equation].rule;
  if (rule == none || rule >= count(model.constraints) || is_incidence(model.constraints[rule])) return false;
  const auto is_dimension = [&](Index number) {
    const Role role = system.numbers[number].role;
    return role == Role::value || role == Role::cosine || role == Role::sine;
  };
  const auto is_unknown = [&](Index number) { return system.numbers[number].unknown(); };
  const bool is_fitted = model.constraints[rule].type == ConstraintType::angle;  // By `fit_angle`.
  bool holds = false;
  for (const Term& t : system.equations[equation]) {
    holds = holds || (is_dimension(t.b) && t.c == one && t.d == zero);  // A radius or an offset, less its value.
    if (!is_dimension(t.scale) && !is_dimension(t.a) && !is_dimension(t.c)) continue;
    if (!is_fitted && std::ranges::any_of(std::array{t.a, t.b, t.c, t.d}, is_unknown)) return false;
    holds = true;
  }
  return holds;
}

Found project_to_witness(const Model& model, const Placement& placement, Control& control, int attempt) {
  Random random(attempt);
  std::optional<Found> found = project(model, placement, usual_shake, random, control);
  // A smaller shake is less generic, but cannot throw a delicate figure out of reach.
  if (!found) found = project(model, placement, usual_shake / 30, random, control);
  if (!found) found = search_widely(model, placement, random, control);
  return found ? std::move(*found) : project_with_conflicts(model, placement, random, control);
}

std::optional<Found> project_near_solution(const Model& model, const Placement& placement, Control& control) {
  Random random;
  const Placement solution = dimensioned(model, placement, Features(model, placement).typical, control);
  return project(model, solution, usual_shake / 30, random, control);
}

Found project_to_witness(const Model& model, Control& control, int attempt) {
  if (std::ranges::none_of(model.drawing, [](double number) { return std::isnan(number); })) {
    return project_to_witness(model, model.drawing, control, attempt);
  }
  const Placement start = complete_drawing(model);
  Random random(attempt);
  std::optional<Found> found = search_widely(model, start, random, control);
  return found ? std::move(*found) : project_with_conflicts(model, start, random, control);
}

}  // namespace gcs::detail
