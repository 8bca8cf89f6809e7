// Bytes choose a small figure, with the special values that make it degenerate, and then a call on it.
// No call may crash, hang or throw anything but an InputError, and their answers may not contradict each other.
#include <fuzzer/FuzzedDataProvider.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include <gcs/equations/verify.hpp>
#include <gcs/gcs.hpp>
#include <gcs/model/edit.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/model/spline.hpp>

#include "require.hpp"

namespace gcs::detail {
namespace {

class Chooser {
 public:
  Chooser(const std::uint8_t* data, std::size_t size) : bytes_(data, size) {}

  int below(std::size_t limit) { return static_cast<int>(bytes_.ConsumeIntegral<std::uint8_t>() % limit); }

  double number() {
    constexpr std::array special{0.0, 90.0, 180.0, 45.0, 60.0, 360.0, 1e-9, 1e-12, 1 + 1e-9, 1e9, 1e75, 1e-75, 5e-324};
    const int choice = below(256);
    if (choice < 140) return choice % 7;
    if (choice < 235) return (choice - 170) * 0.137;
    return special[(choice - 235) % special.size()];
  }

  Index object(const Model& model, Types types) {
    std::vector<Index> fitting;
    for (Index i = 0; i < count(model.objects); ++i) {
      if ((types_of(model.type(i)) & types) != 0) fitting.push_back(i);
    }
    if (fitting.empty()) throw InputError("no such object");
    return fitting[below(fitting.size())];
  }

 private:
  FuzzedDataProvider bytes_;
};

template <class Step>
void unless_refused(const Step& step) {
  try {
    step();
  } catch (const InputError&) {
    return;  // A refusal is an answer.
  }
}

std::shared_ptr<const SplineBasis> any_basis(Index poles, Chooser& choose) {
  SplineBasis basis{.degree = 1 + choose.below(poles - 1),
                    .periodic = choose.below(4) == 0,
                    .poles = poles,
                    .knots = {},
                    .weights = {},
                    .given_knots = {}};
  if (choose.below(4) == 0) basis.weights.resize(poles);
  if (choose.below(4) == 0) basis.given_knots.resize(poles + 1 + (basis.periodic ? 0 : basis.degree));
  for (std::vector<double>* numbers : {&basis.weights, &basis.given_knots}) {
    std::ranges::generate(*numbers, [&] { return choose.number(); });
  }
  std::ranges::sort(basis.given_knots);
  return checked_basis(basis);
}

void add_any_object(Model& model, Chooser& choose) {
  const int type =
      model.objects.size() < 2 ? 0 : std::max(0, choose.below(static_cast<int>(ObjectType::spline) + 6) - 5);
  Object object{.type = static_cast<ObjectType>(type)};
  std::vector<Index> parts;
  for (const PartKey& key : kind_of(object.type).part_keys) {
    for (int k = key.count == PartKey::many ? 2 + choose.below(4) : key.count; k > 0; --k) {
      parts.push_back(choose.object(model, key.takes));
    }
  }
  if (object.type == ObjectType::spline) {
    object.basis = any_basis(count(parts), choose);
    object.parts = Parts::listed(parts);
  } else {
    std::ranges::copy(parts, object.parts.begin());
  }
  std::vector<double> numbers(placement_size(object.type, model.dim), NAN);
  if (choose.below(16) < 15) std::ranges::generate(numbers, [&] { return choose.number(); });
  add_object(model, "", object, numbers);
}

void add_any_constraint(Model& model, Chooser& choose) {
  const int type = choose.below(constraint_kinds().size() + 6);
  Constraint constraint{.type = type < count(constraint_kinds()) ? ConstraintType(type) : ConstraintType::distance};
  const auto& signatures = kind_of(constraint.type).signatures;
  const auto forms = std::ranges::count_if(signatures, [](const Signature& s) { return s.operands[0] != 0; });
  std::vector<Index> on;
  if (forms == 0) {
    for (int k = 2 + choose.below(3); k > 0; --k) on.push_back(choose.object(model, any::object));
  } else {
    for (const Types types : signatures[choose.below(forms)].operands) {
      if (types != 0) on.push_back(choose.object(model, types));
    }
  }
  const int extra = choose.below(16);
  if (has_value(constraint.type)) constraint.value = choose.number();
  if (constraint.type == ConstraintType::offset) constraint.axis = static_cast<std::uint8_t>(extra % model.dim);
  if (constraint.type == ConstraintType::angle) constraint.is_signed = model.dim == 2 && extra % 4 == 1;
  if (constraint.type == ConstraintType::tangent && extra % 4 == 1) constraint.at = choose.object(model, any::point);
  if (constraint.type == ConstraintType::curvature) constraint.at = choose.object(model, any::point);
  if (constraint.type == ConstraintType::incident && extra == 1) constraint.parameter = choose.number();
  if (extra >= 12 && side_words(model, constraint, on)) constraint.side = extra % 2 == 0 ? 1 : -1;
  if (extra >= 10 && extra < 14 && has_facing(model, constraint, on)) constraint.facing = extra % 2 == 0 ? 1 : -1;
  add_constraint(model, "", constraint, on);
}

template <class Options>
Options briefly() {
  Options options;
  options.timeout = 0.01;
  return options;
}

template <class Result>
void check_solutions(const Result& result) {
  require(!to_json(result).empty(), "a result has JSON", "");
  for (const Solution& solution : result.solutions) {
    const Model& model = model_of(solution.problem());
    require(is_solution(model, solution.numbers(), allowance_for(model, {})), "a solution holds", to_json(solution));
  }
}

void enumerate(const Problem& problem, Planner planner, Chooser& choose) {
  auto options = briefly<SolveAllOptions>();
  options.planner = planner;
  options.method = static_cast<Method>(choose.below(4));
  options.limit = 64;
  const SolveAllResult all = solve_all(problem, options);
  check_solutions(all);
  if (all.status == Status::infeasible) {
    require(solve(problem, briefly<SolveOptions>()).status != Status::solved, "what is infeasible is not solved", "");
  }
}

void edit(const Problem& problem, Chooser& choose) {
  Editor editor(problem, briefly<SolveOptions>());
  for (int step = 0; step < 3 && editor.problem().constraint_count() > 0; ++step) {
    unless_refused([&] {
      const Problem now = editor.problem();
      const std::string id = now.id(ConstraintRef{choose.below(now.constraint_count())});
      const std::string point = now.id(ObjectRef{choose.object(model_of(now), any::point)});
      const auto options = briefly<EditOptions>();
      switch (choose.below(4)) {
        case 0:
          return check_solutions(editor.drag(point, {choose.number(), choose.number()}, options));
        case 1:
          return check_solutions(editor.set_value(id, choose.number(), options));
        case 2:
          return check_solutions(editor.flip(id, options));
        default:
          return check_solutions(editor.remove(id, options));
      }
    });
  }
}

void call(const Problem& problem, int which, Chooser& choose) {
  const auto planner = static_cast<Planner>(which / 6 % 6);
  switch (which % 6) {
    case 0:
      return check_solutions(solve(problem, briefly<SolveOptions>()));
    case 1:
      return enumerate(problem, planner, choose);
    case 2:
      return require(!to_json(count_solutions(problem, briefly<SolveAllOptions>())).empty(), "a count has JSON", "");
    case 3: {
      const Analysis analysis = analyze(problem, briefly<AnalyzeOptions>());
      const bool is_bounded = !analysis.reliable || analysis.dof <= model_of(problem).drawing.size();
      return require(analysis.deformations <= analysis.dof && is_bounded, "freedoms are within bounds",
                     to_json(analysis));
    }
    case 4: {
      auto options = briefly<PlanOptions>();
      options.planner = planner;
      return require(!to_json(plan(problem, options)).empty(), "a plan has JSON", "");
    }
    default:
      return edit(problem, choose);
  }
}

}  // namespace
}  // namespace gcs::detail

/// Set GCS_SHOW to see the problem that an input stands for.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace gcs::detail;
  Chooser choose(data, size);
  const int which = choose.below(36);
  gcs::Problem problem(2 + choose.below(2));
  Model& model = mutable_model_of(problem);
  for (int k = 1 + choose.below(10); k > 0; --k) unless_refused([&] { add_any_object(model, choose); });
  for (int k = choose.below(18); k > 0; --k) unless_refused([&] { add_any_constraint(model, choose); });
  if (std::getenv("GCS_SHOW") != nullptr) std::printf("call %d on %s\n", which, to_json(problem).c_str());
  std::fflush(stdout);
  unless_refused([&] { call(problem, which, choose); });
  return 0;
}
