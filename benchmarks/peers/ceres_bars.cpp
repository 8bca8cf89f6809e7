// Solves a framework with Ceres, under several settings, and prints the seconds that the best of them took.
//
// Standard input has: dim, the number of points, of bars and of held coordinates, the tolerance, and the repeats;
// then the drawing; `a b length` for each bar; and `point axis value` for each held coordinate.
#include <ceres/ceres.h>

#include <algorithm>
#include <cmath>
#include <ctime>
#include <iostream>
#include <limits>
#include <map>
#include <vector>

namespace {

struct Bar {
  int a, b;
  double length;
};

struct Framework {
  int dim;
  double tolerance;
  std::vector<double> drawing;
  std::vector<Bar> bars;
  std::map<int, std::vector<int>> held;  // For some points, the axes that are held.
};

template <int D>
class BarCost final : public ceres::SizedCostFunction<1, D, D> {
 public:
  explicit BarCost(double length) : length_(length) {}

  bool Evaluate(const double* const* ends, double* residual, double** jacobians) const override {
    const auto span =
        Eigen::Vector<double, D>(Eigen::Vector<double, D>::Map(ends[0]) - Eigen::Vector<double, D>::Map(ends[1]));
    const double length = span.norm();
    *residual = length - length_;
    for (int end = 0; jacobians != nullptr && end < 2; ++end) {
      if (jacobians[end] != nullptr)
        Eigen::Vector<double, D>::Map(jacobians[end]) = span / (end == 0 ? length : -length);
    }
    return true;
  }

 private:
  double length_;
};

/// Ends the solve as soon as every bar holds.
class Accept final : public ceres::IterationCallback {
 public:
  Accept(const Framework& framework, const std::vector<double>& x) : framework_(framework), x_(x) {}

  ceres::CallbackReturnType operator()(const ceres::IterationSummary& /*summary*/) override {
    const int dim = framework_.dim;
    const auto holds = [&](const Bar& bar) {
      double squared = 0;
      for (int k = 0; k < dim; ++k) squared += std::pow(x_[bar.a * dim + k] - x_[bar.b * dim + k], 2);
      return std::abs(std::sqrt(squared) - bar.length) <= framework_.tolerance;
    };
    const bool all = std::all_of(framework_.bars.begin(), framework_.bars.end(), holds);
    return all ? ceres::SOLVER_TERMINATE_SUCCESSFULLY : ceres::SOLVER_CONTINUE;
  }

 private:
  const Framework& framework_;
  const std::vector<double>& x_;
};

/// The CPU seconds of `Solve` alone; infinite if it does not get there.
template <int D>
double seconds(const Framework& framework, ceres::SparseLinearAlgebraLibraryType library, double trust_radius) {
  std::vector<double> x = framework.drawing;
  ceres::Problem problem;
  for (const Bar& bar : framework.bars) {
    problem.AddResidualBlock(new BarCost<D>(bar.length), nullptr, &x[bar.a * D], &x[bar.b * D]);
  }
  for (const auto& [point, axes] : framework.held) {
    if (axes.size() == D) {
      problem.SetParameterBlockConstant(&x[point * D]);
    } else {
      problem.SetManifold(&x[point * D], new ceres::SubsetManifold(D, axes));
    }
  }
  Accept accept(framework, x);
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
  options.sparse_linear_algebra_library_type = library;
  options.initial_trust_region_radius = trust_radius;
  options.function_tolerance = options.gradient_tolerance = options.parameter_tolerance = 0;
  options.max_num_iterations = 200;
  options.logging_type = ceres::SILENT;
  options.update_state_every_iteration = true;
  options.callbacks.push_back(&accept);
  ceres::Solver::Summary summary;
  const std::clock_t start = std::clock();
  ceres::Solve(options, &problem, &summary);
  const double taken = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  return summary.termination_type == ceres::USER_SUCCESS ? taken : std::numeric_limits<double>::infinity();
}

}  // namespace

int main() {
  Framework framework{};
  int points = 0, bars = 0, held = 0, repeats = 0;
  std::cin >> framework.dim >> points >> bars >> held >> framework.tolerance >> repeats;
  framework.drawing.resize(static_cast<std::size_t>(points) * framework.dim);
  framework.bars.resize(bars);
  for (double& coordinate : framework.drawing) std::cin >> coordinate;
  for (Bar& bar : framework.bars) std::cin >> bar.a >> bar.b >> bar.length;
  for (int k = 0, point = 0, axis = 0; k < held && std::cin >> point >> axis; ++k) {
    std::cin >> framework.drawing[point * framework.dim + axis];
    framework.held[point].push_back(axis);
  }
  double best = std::numeric_limits<double>::infinity();
  for (const auto library : {ceres::EIGEN_SPARSE, ceres::SUITE_SPARSE}) {
    if (!ceres::IsSparseLinearAlgebraLibraryTypeAvailable(library)) continue;
    for (const double trust_radius : {1e12, 1e4}) {
      for (int k = 0; k < repeats; ++k) {
        const double taken = (framework.dim == 2 ? seconds<2> : seconds<3>)(framework, library, trust_radius);
        best = std::min(best, taken);
        if (taken > 2 * best) break;
      }
    }
  }
  std::cout << best << '\n';
}
