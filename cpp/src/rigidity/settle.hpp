#pragma once
#include <Eigen/SparseCholesky>
#include <gcs/equations/system.hpp>
#include <gcs/support/control.hpp>
namespace gcs::detail {
/// Least-norm Newton steps on some of a System's equations. Gives each one's distance from holding, over `unit`.
inline std::vector<double> settle(const System& system, std::span<const Index> equations, const std::vector<char>& held,
                                  double unit, std::vector<double>& x, Control& control) {
  const Index rows = count(equations);
  const auto scale = [&](Index n) { return system.numbers[n].is_length ? unit : 1.0; };
  std::vector<double> weight(rows);
  for (Index row = 0; row < rows; ++row) {
    const Unit kind = system.origins[equations[row]].unit;
    weight[row] = kind == Unit::angle ? 1 : 1 / unit;
    if (kind != Unit::area) continue;
    double size = 1e-12 * unit * unit;
    for (const Term& term : system.equations[equations[row]]) size += std::abs(evaluate<double>({&term, 1}, x.data()));
    weight[row] /= std::sqrt(2 * size);
  }
  const auto residuals = [&](const std::vector<double>& at) {
    Eigen::VectorXd r(rows);
    for (Index row = 0; row < rows; ++row) r[row] = weight[row] * evaluate(system.equations[equations[row]], at.data());
    return r;
  };
  Eigen::VectorXd r = residuals(x);
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> solver;
  double shift = 1e-6;
  for (int step = 0; step < 100 && r.norm() > 1e-15 && shift < 1e3 && !control.should_stop(); ++step) {
    std::vector<Eigen::Triplet<double>> entries;
    for (Index row = 0; row < rows; ++row) {
      differentiate(system.equations[equations[row]], x.data(), [&](Index n, double slope) {
        if (system.numbers[n].unknown() && held[n] == 0) entries.emplace_back(row, n, slope * weight[row] * scale(n));
      });
    }
    Eigen::SparseMatrix<double> jacobian(rows, count(x));
    jacobian.setFromTriplets(entries.begin(), entries.end());
    const Eigen::SparseMatrix<double> normal = jacobian * jacobian.transpose();
    if (step == 0) solver.analyzePattern(normal);
    solver.setShift(shift);
    solver.factorize(normal);
    const Eigen::VectorXd move = jacobian.transpose() * solver.solve(r);
    std::vector<double> next = x;
    for (Index n = 0; n < count(x); ++n) next[n] -= move[n] * scale(n);
    const Eigen::VectorXd after = residuals(next);
    const bool slow = !(after.norm() < 0.5 * r.norm());
    if (after.norm() < r.norm()) {
      x = next;
      r = after;
      shift = std::max(1e-13, shift * 0.01);
    } else {
      shift *= 1000;
    }
    if (slow && r.lpNorm<Eigen::Infinity>() < 1e-12 * system.extent / unit) break;
  }
  return {r.data(), r.data() + rows};
}
}  // namespace gcs::detail
