// Counts and proofs trust the table of kinds to say which displacements can break a constraint. This holds every row
// against its equations, so a new kind is covered without being named.
#include <doctest/doctest.h>

#include <cmath>
#include <set>

#include <gcs/equations/verify.hpp>
#include <gcs/model/edit.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/problem.hpp>

using namespace gcs;
using namespace gcs::detail;

namespace {

constexpr const char* in_the_plane = R"({"format": "gcs/1", "dim": 2, "constraints": [], "objects": {
  "A": {"type": "point", "at": [1, 2]}, "B": {"type": "point", "at": [5, 3]}, "C": {"type": "point", "at": [2, 9]},
  "l": {"type": "line", "at": [7, 1], "direction": [0.6, 0.8]},
  "AB": {"type": "segment", "ends": ["A", "B"]}, "AC": {"type": "segment", "ends": ["A", "C"]},
  "b": {"type": "circle", "center": "B", "radius": 1}, "c": {"type": "circle", "center": "C", "radius": 2}}})";

constexpr const char* in_space = R"({"format": "gcs/1", "dim": 3, "constraints": [], "objects": {
  "A": {"type": "point", "at": [1, 2, 4]}, "B": {"type": "point", "at": [5, 3, 1]},
  "C": {"type": "point", "at": [2, 9, 6]}, "l": {"type": "line", "at": [7, 1, 2], "direction": [0.48, 0.64, 0.6]},
  "p": {"type": "plane", "at": [3, 3, 8], "normal": [0.8, 0.36, 0.48]},
  "AB": {"type": "segment", "ends": ["A", "B"]}, "AC": {"type": "segment", "ends": ["A", "C"]},
  "s": {"type": "sphere", "center": "C", "radius": 1}, "c": {"type": "cylinder", "axis": "l", "radius": 2}}})";

/// The drawing, turned in each coordinate plane and then shifted along each axis.
Placement displaced(const Model& model, double turn, double shift) {
  Placement placement = model.drawing;
  const int dim = model.dim;
  for (const Object& object : model.objects) {
    for (int first = 0; first + dim <= placement_size(object.type, dim); first += dim) {
      double* vector = &placement[object.place + first];
      for (int k = 0; k + 1 < dim; ++k) {
        const double x = vector[k], y = vector[k + 1];
        vector[k] = std::cos(turn) * x - std::sin(turn) * y;
        vector[k + 1] = std::sin(turn) * x + std::cos(turn) * y;
      }
      for (int k = 0; k < dim && first == 0; ++k) vector[k] += shift;
    }
  }
  return placement;
}

TiedTo measured_tie(const Model& model) {
  const auto error = [&](double turn, double shift) {
    const RuleError found = rule_errors(model, displaced(model, turn, shift), {1e-9, 1e-9})[0];
    return found.length + found.angle;
  };
  if (std::abs(error(0, 0.7) - error(0, 0)) > 1e-9) return TiedTo::origin;
  return std::abs(error(0.3, 0) - error(0, 0)) > 1e-9 ? TiedTo::directions : TiedTo::nothing;
}

std::vector<std::vector<Index>> choices_of_up_to_three(Index objects) {
  std::vector<std::vector<Index>> choices;
  for (Index a = 0; a < objects; ++a) {
    choices.push_back({a});
    for (Index b = a + 1; b < objects; ++b) {
      choices.push_back({a, b});
      for (Index c = b + 1; c < objects; ++c) choices.push_back({a, b, c});
    }
  }
  return choices;
}

}  // namespace

TEST_CASE("each kind of constraint is tied to the axes just as its row in the table says") {
  std::set<ConstraintType> tried;
  for (const char* text : {in_the_plane, in_space}) {
    const Problem problem = parse(text);
    for (const std::vector<Index>& on : choices_of_up_to_three(count(model_of(problem).objects))) {
      for (std::size_t row = 0; row < constraint_kinds().size(); ++row) {
        const auto type = static_cast<ConstraintType>(row);
        Model model = model_of(problem);
        try {
          add_constraint(
              model, {},
              {.type = type, .at = type == ConstraintType::curvature ? 0 : none, .value = has_value(type) ? 20.0 : 0.0},
              on);
        } catch (const InputError&) {
          continue;
        }
        tried.insert(type);
        INFO(std::string(kind_of(type).name), " on ", model.object_ids[on.front()], " ... ",
             model.object_ids[on.back()]);
        CHECK(measured_tie(model) == tie_of(model, 0));
      }
    }
  }
  CHECK(tried.size() == static_cast<std::size_t>(ConstraintType::joint));
}
