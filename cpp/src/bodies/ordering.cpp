#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <numeric>

#include <gcs/bodies/fronts.hpp>

namespace gcs::detail::bodies {

std::vector<Index> elimination_order(Index parts, std::span<const std::array<Index, 2>> pairs) {
  std::vector<Index> order(parts);
  std::iota(order.begin(), order.end(), 0);
  if (parts <= 3) return order;
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(order.size() + pairs.size());
  for (const Index part : order) entries.emplace_back(part, part, 1);
  for (const auto& [a, b] : pairs) entries.emplace_back(a, b, 1);
  Eigen::SparseMatrix<double> pattern(parts, parts);
  pattern.setFromTriplets(entries.begin(), entries.end());
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int> permutation;
  Eigen::AMDOrdering<int>()(pattern, permutation);
  order.assign(permutation.indices().begin(), permutation.indices().end());
  return order;
}

}  // namespace gcs::detail::bodies
