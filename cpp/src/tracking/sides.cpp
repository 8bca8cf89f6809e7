#include <gcs/tracking/sides.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

#include <gcs/equations/lower.hpp>
#include <gcs/equations/vectors.hpp>
#include <gcs/model/edit.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/model/poses.hpp>
#include <gcs/model/scope.hpp>
#include <gcs/support/text.hpp>
#include <gcs/tracking/assemble.hpp>
#include <gcs/tracking/reach.hpp>
#include <gcs/tracking/recovery.hpp>

namespace gcs::detail::tracking {
namespace {

using algebra::Vec3;

/// A double root is found to about the square root of rounding, so a smaller pivot may be zero.
constexpr double least_clear_pivot = 1e-7;

/// The sign of a small square block's determinant; 0 if it is near 0.
int orientation(const System& system, std::span<const Index> equations, std::span<const Index> numbers) {
  Lists<> pattern;
  std::vector<double> slopes;
  for (const Index equation : equations) {
    const std::size_t first = slopes.size();
    for (Index k = 0; k < count(numbers); ++k) pattern.add(k);
    pattern.close();
    slopes.resize(first + numbers.size(), 0.0);
    double steepest = std::numeric_limits<double>::min();
    differentiate(system.equations[equation], system.values.data(), [&](Index number, double slope) {
      if (!system.numbers[number].unknown()) return;
      slope *= system.numbers[number].is_length ? system.extent : 1;
      steepest = std::max(steepest, std::abs(slope));
      const auto place = std::ranges::find(numbers, number);
      if (place != numbers.end()) slopes[first + (place - numbers.begin())] += slope;
    });
    for (std::size_t k = first; k < slopes.size(); ++k) slopes[k] /= steepest;
  }
  numeric::SmallLu lu;
  lu.factor(pattern, slopes);
  return lu.least_pivot() > least_clear_pivot ? lu.determinant_sign() : 0;
}

/// The side that a constraint is on, as it would be stored; 0 where it has none.
int side_at(const Model& model, Index constraint, const Placement& placement, const Job& job) {
  Model probe = model;
  int side = 0;
  for (const int tried : {1, -1}) {
    probe.constraints[constraint].side = static_cast<std::int8_t>(tried);
    if (rule_errors(probe, placement, job.allowed)[constraint].within(job.allowed)) side += tried;
  }
  return side;
}

/// Mirrors the center of a circle in the point where it touches, which is a start on its other side.
Placement with_center_mirrored(const Model& model, const System& system, Index constraint, Index operand,
                               Placement placement) {
  const Index round = model.operands[constraint][operand];
  const Index at = model.constraints[constraint].at;
  if (model.shape(round) != Shape::circle || at == none) return placement;
  const Index center = model.objects[model.objects[round].parts[0]].place;
  for (int k = 0; k < 2; ++k)
    placement[center + k] = 2 * system.values[system.slots[at].at + k] - placement[center + k];
  return placement;
}

Tracked to_stored_side(const Model& model, Index constraint, const Placement& solution, const Job& job) {
  const System system = lower(model, solution);
  for (const Index operand : {1, 0}) {
    Tracked tried = track(model, with_center_mirrored(model, system, constraint, operand, solution), job);
    if (tried.solved) return tried;
  }
  return solve_from(model, solution, job).best;
}

/// Takes the block of a constraint to another root, if it is square and has one.
bool cross_over(Track& run, Index constraint) {
  run.run();
  for (Index equation = run.system.equations.size() - 1; equation >= 0; --equation) {
    if (run.system.origins[equation].rule == constraint && run.cascade.cross_over(equation)) return true;
  }
  return false;
}

/// The own numbers of all objects but one, where they are.
std::vector<Hold> all_but(const System& system, Index object) {
  std::vector<Hold> holds;
  for (Index index = 0; index < count(system.numbers); ++index) {
    const Number& number = system.numbers[index];
    if (number.role == Role::own && number.owner != object) holds.push_back({index, system.values[index]});
  }
  return holds;
}

/// A distance between points has no side of its own, but the block that it is solved in has two roots.
Tracked to_other_root(const Model& model, Index constraint, const Placement& solution, const Job& job) {
  // As a parameter, the distance is not taken out by a square root.
  Track run(model, solution, job, {.driven = {&constraint, 1}, .holds = {}});
  if (cross_over(run, constraint)) {
    Tracked tried = run.result();
    return tried.solved ? review(model, tried.placement, job) : track(model, tried.placement, job);
  }
  // A loose block has no two roots; but one of its objects may, while the others are held.
  std::vector<Index> objects;
  for_each_in_scope(model, constraint, [&](Index object) { objects.push_back(object); });
  for (; !objects.empty() && !job.control.should_stop(); objects.pop_back()) {
    const std::vector<Hold> holds = all_but(run.system, objects.back());
    Track held(model, solution, job, {.driven = {&constraint, 1}, .holds = holds});
    if (!cross_over(held, constraint)) continue;
    const Tracked tried = held.result();
    if (tried.solved) return review(model, tried.placement, job);
  }
  return {.solved = false, .on_branch = false, .regular = false, .motions = {}, .placement = solution};
}

}  // namespace

bool runs_backwards(const System& before, const System& after, Index equation) {
  double along = 0;
  for (const Term& term : before.equations[equation]) {
    if (!term.is_square() || term.factor < 0) continue;
    along += (before.values[term.a] - before.values[term.b]) * (after.values[term.a] - after.values[term.b]);
  }
  return along < 0;
}

std::vector<Index> flipped_constraints(const Model& model, const Placement& start, const Placement& solution) {
  if (has_bodies(model)) return changed_dimensions(model, start);
  // A line that is only written the other way round has not turned over.
  Placement aligned = solution;
  for (const Object& o : model.objects) {
    if (placement_size(o.type, model.dim) <= model.dim) continue;
    double* way = &aligned[o.place + model.dim];
    if (dot(algebra::padded(way, model.dim), algebra::padded(&start[o.place + model.dim], model.dim)) >= 0) continue;
    for (int k = 0; k < model.dim; ++k) way[k] = -way[k];
  }
  const System before = lower(model, start);
  const System after = lower(model, aligned);

  std::vector<Index> flipped;
  for (Index number = 0; number < count(before.numbers); ++number) {
    const Number& n = before.numbers[number];
    if (n.role == Role::side && before.values[number] != after.values[number]) flipped.push_back(n.owner);
  }
  const Blocks blocks = blocks_of(before);
  for (Index block = 0; block < blocks.equations.size(); ++block) {
    const auto equations = blocks.equations[block];
    const auto numbers = blocks.numbers[block];
    if (equations.size() != numbers.size() || numbers.size() > 64) {
      for (const Index equation : equations) {
        if (runs_backwards(before, after, equation)) flipped.push_back(before.origins[equation].rule);
      }
      continue;
    }
    if (orientation(before, equations, numbers) * orientation(after, equations, numbers) >= 0) continue;
    for (const Index equation : equations) flipped.push_back(before.origins[equation].rule);
  }
  // A level segment that now runs the other way.
  for (Index index = 0; index < count(model.constraints); ++index) {
    const ConstraintType type = model.constraints[index].type;
    const Index line = model.operands[index][0];
    if ((type != ConstraintType::horizontal && type != ConstraintType::vertical) ||
        !is_line_through_parts(model.type(line)))
      continue;
    const Index along = before.slots[line].way + (type == ConstraintType::vertical ? 1 : 0);
    if (before.values[along] * after.values[along] < 0) flipped.push_back(index);
  }
  std::erase_if(flipped, [&](Index rule) {
    using enum ConstraintType;
    if (rule == none || rule >= count(model.constraints)) return true;
    const ConstraintType type = model.constraints[rule].type;
    return type == coincident || type == offset || type == fixed || type == rigid || type == midpoint;
  });
  sort_unique(flipped);
  return flipped;
}

Tracked flip(Model& model, Index constraint, const Placement& solution, const Job& job) {
  using enum ConstraintType;
  Constraint& c = model.constraints[constraint];
  const bool has_sides = static_cast<bool>(side_words(model, c, model.operands[constraint]));
  const int side = has_sides ? side_at(model, constraint, solution, job) : 0;
  if (side != 0) {
    const bool stored = c.side != 0;
    c.side = static_cast<std::int8_t>(-side);
    Tracked tracked = to_stored_side(model, constraint, solution, job);
    if (!stored) c.side = 0;
    return tracked;
  }
  const bool has_roots = c.type == tangent || (c.type == distance && c.value > 0) || (c.type == angle && !c.is_signed);
  if (has_sides || !has_roots) {
    refuse({constraint_place(model, constraint),
            "it has only one side. A distance above 0, a tangency, or an angle that is not signed can be flipped."});
  }
  return to_other_root(model, constraint, solution, job);
}

}  // namespace gcs::detail::tracking
