// A slider-crank in space: four rigid parts, joined by mates, are turned through half a revolution.
#include <algorithm>
#include <cmath>
#include <cstdio>

#include <gcs/gcs.hpp>

int main() {
  constexpr double crank = 30;
  constexpr double rod = 100;
  constexpr gcs::Coords x{1, 0, 0};
  constexpr gcs::Coords z{0, 0, 1};
  gcs::Problem p(3);

  // Each part is modelled where the user dropped it, with the features that its mates need.
  const auto bearing = p.line({0, 0, 0}, z);
  const auto table = p.plane({0, 0, 0}, z);
  const auto rail = p.line({0, 0, 0}, x);
  const auto zero = p.segment(p.point(0, 0, 0), p.point(10, 0, 0));
  p.fixed(bearing);
  p.fixed(table);
  p.fixed(rail);
  p.fixed(zero);

  const auto hub = p.point(2, -3, 4);
  const auto crank_pin = p.point(2 + 0.8 * crank, -3 + 0.6 * crank, 4);
  const auto shaft = p.line({2, -3, 4}, z);
  p.rigid({hub, crank_pin, shaft}, "crank");

  const auto big_end = p.point(22, 20, 9);
  const auto small_end = p.point(22 + rod, 20, 9);
  const auto small_bore = p.line({22 + rod, 20, 9}, z);
  p.rigid({big_end, small_end, small_bore}, "rod");

  const auto wrist = p.point(118, 5, -6);
  const auto guide = p.line({118, 5, -6}, x);
  const auto sole = p.plane({118, 5, -6}, z);
  p.rigid({wrist, guide, sole}, "slider");

  p.coincident(shaft, bearing, "crank turns in the bearing");
  p.incident(hub, table, "crank rests on the table");
  p.coincident(big_end, crank_pin, "ball joint at the crank");
  p.coincident(small_end, wrist, "ball joint at the slider");
  p.coincident(guide, rail, "slider runs on the rail");
  p.parallel(sole, table, "slider stays flat");

  // The crank turns, and the rod can spin between its ball joints.
  const std::size_t freedoms = gcs::analyze(p).dof;
  std::printf("%zu degrees of freedom\n", freedoms);

  p.angle(zero, p.segment(hub, crank_pin), 40, "drive");
  gcs::Editor editor(p);
  double worst = 0;
  for (int degrees = 20; degrees < 180; degrees += 20) {
    const gcs::SolveResult result = editor.set_value("drive", degrees);
    if (result.status != gcs::Status::solved) return 1;
    const double travel = result.solutions[0][wrist].x;
    const double turn = degrees * std::acos(-1.0) / 180;
    const double expected = crank * std::cos(turn) + std::sqrt(rod * rod - std::pow(crank * std::sin(turn), 2));
    std::printf("crank at %3d degrees: slider at %.4f\n", degrees, travel);
    worst = std::max(worst, std::abs(travel - expected));
  }
  return freedoms == 2 && worst < 1e-6 ? 0 : 1;
}
