// The angles between lines and planes that constraints state, and that are so the same in every solution.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <gcs/equations/vectors.hpp>
#include <gcs/model/model.hpp>

namespace gcs::detail {

class SteadyAngles {
 public:
  /// An object whose way is known in some frame, but for its sign.
  struct Reference {
    Index object = none;
    algebra::Vec3 way{};
  };

  explicit SteadyAngles(const Model& model);

  /// Of the acute angle between two ways. Nothing where no constraint gives it.
  [[nodiscard]] std::optional<double> cosine(Index a, Index b) const;

  /// Each way that the object can have, but for its sign. None where the references leave a continuum.
  [[nodiscard]] std::vector<algebra::Vec3> possible_ways(Index object, std::span<const Reference> references) const;

  /// In the frame of the drawing: some of what is fixed, horizontal or vertical.
  [[nodiscard]] std::span<const Reference> ground() const { return ground_; }

 private:
  [[nodiscard]] std::vector<Reference> drawn_ways(std::span<const Index> objects) const;

  const Model& model_;
  std::vector<Index> family_;  ///< For each object, the first that is parallel to it.
  std::map<std::pair<Index, Index>, double> cosines_;
  std::vector<Reference> ground_;
};

}  // namespace gcs::detail
