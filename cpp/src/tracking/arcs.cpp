#include <gcs/tracking/arcs.hpp>

#include <algorithm>
#include <complex>

namespace gcs::detail::tracking {
namespace {

constexpr double nearly_half_turn = 2.6;

std::complex<double> spot(const Model& model, const Placement& placement, Index point) {
  return {placement[model.objects[point].place], placement[model.objects[point].place + 1]};
}

/// Within half a turn of 0, so a long arc's is negative.
double sweep_of(const Model& model, const Placement& placement, const Object& arc) {
  const std::complex center = spot(model, placement, arc.parts[0]);
  return std::arg((spot(model, placement, arc.parts[2]) - center) *
                  std::conj(spot(model, placement, arc.parts[1]) - center));
}

/// It has passed through nothing, not through half a turn.
bool is_inverted(double was, double is) {
  return is * was < 0 && std::max(std::abs(was), std::abs(is)) < nearly_half_turn;
}

bool is_circular_arc(const Object& o) { return shape_of(o.type) == Shape::circle && atom_of(o.type) == Atom::none; }

}  // namespace

bool inverts_an_arc(const Model& model, const Placement& from, const Placement& to) {
  return std::ranges::any_of(model.objects, [&](const Object& o) {
    return is_circular_arc(o) && is_inverted(sweep_of(model, from, o), sweep_of(model, to, o));
  });
}

void keep_sweeps(const Model& model, const Track& run, const Placement& start, const Job& job, Tracked& solution) {
  if (!solution.solved || run.cascade.reduced.chords.empty()) return;
  Placement opened = solution.placement;
  for (const Object& arc : model.objects) {
    if (!is_circular_arc(arc)) continue;
    const double was = sweep_of(model, start, arc);
    const double is = sweep_of(model, opened, arc);
    if (!is_inverted(was, is) && !(std::abs(is) < 0.05 * std::abs(was))) continue;
    for (const int end : {2, 1}) {
      const Index at = run.system.slots[arc.parts[end]].at;
      if (!run.cascade.can_move(at) || !run.cascade.can_move(at + 1)) continue;
      const std::complex center = spot(model, opened, arc.parts[0]);
      const std::complex put =
          center + (spot(model, opened, arc.parts[3 - end]) - center) * std::polar(1.0, end == 2 ? was : -was);
      opened[model.objects[arc.parts[end]].place] = put.real();
      opened[model.objects[arc.parts[end]].place + 1] = put.imag();
      break;
    }
  }
  // An end that other constraints hold would be pulled back, and drag the rest along.
  if (opened != solution.placement && is_solution(model, opened, job.allowed)) solution.placement = std::move(opened);
}

}  // namespace gcs::detail::tracking
