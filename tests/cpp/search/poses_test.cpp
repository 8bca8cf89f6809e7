#include <doctest/doctest.h>

#include <gcs/search/poses.hpp>
#include <gcs/support/random.hpp>

using namespace gcs::detail;
using algebra::Vec3;

TEST_CASE("the pose of a blurred triangle is within its bound of the true one, and the bound is of use") {
  Random random(1);
  const auto any = [&] { return algebra::vec_of<3>([&](int) { return random.between(-1, 1); }); };
  const auto unit = [](const Vec3& v) { return (1 / norm(v)) * v; };
  constexpr double blur = 1e-8;
  for (int trial = 0; trial < 300; ++trial) {
    const Vec3 first = unit(any()), second = unit(cross(first, any())), shift = any();
    const std::array turn{first, second, cross(first, second)};
    const double height = trial % 2 == 0 ? 1 : 1e-3;
    Unfolded unfolded;
    unfolded.dim = 3;
    std::vector<Interval> numbers{0, 1};
    const auto add = [&](const Vec3& spot) {
      Site& site = unfolded.sites.emplace_back(Site{.type = ObjectType::point});
      for (int k = 0; k < 3; ++k) {
        site.at[k] = count(numbers);
        // The true spot is at a corner of its box.
        numbers.push_back(widened(spot[k] + (random.next() % 2 == 0 ? blur : -blur), 1.01 * blur));
      }
    };
    for (const Vec3& spot : {Vec3{{0.1, 0.2, 0.3}}, Vec3{{1.1, 0.2, 0.3}}, Vec3{{2.0, 0.2 + height, 0.3}}}) {
      add(algebra::vec_of<3>([&](int k) { return dot(turn[k], spot); }) + shift);
      add(spot);
    }

    const Pose pose = joint_pose(unfolded, {{0, 6}}, false, numbers.data());

    for (int k = 0; k < 3; ++k) CHECK(norm(pose.rows[k] - turn[k]) <= pose.turn_error);
    CHECK(norm(pose.shift - shift) <= pose.shift_error);
    CHECK(pose.turn_error < 40 * blur / height);
  }
}
