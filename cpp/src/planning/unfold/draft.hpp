// The data that lies between the passes: numbers, clusters, and the rows that are written but not yet in a stage.
#pragma once

#include <span>
#include <vector>

#include "clusters.hpp"

namespace gcs::detail::unfolding {

struct Row {
  Origin origin;  ///< Its tag is in the numbers of copies.
  Bar bar{};
  bool moved = false;  ///< Into another frame.
};

/// Equations and guards over the numbers of copies. One that is added with a cluster waits there to be cut.
class Rows {
 public:
  explicit Rows(const Clusters& clusters, const System& system);

  Row& operator[](Index row) { return rows_[row]; }
  [[nodiscard]] Index size() const { return count(rows_); }

  Index add(std::span<const Term> sum, const Row& row);
  Index add_guard(std::span<const Term> sum, const Origin& origin);
  Index add_bar(const Bar& bar, Origin origin);
  void add(Cluster& cluster, std::span<const Term> sum, const Row& row) { cluster.rows.push_back(add(sum, row)); }
  void add_guard(Cluster& cluster, std::span<const Term> sum, const Origin& origin) {
    cluster.guards.push_back(add_guard(sum, origin));
  }
  void add_bar(Cluster& cluster, const Bar& bar, const Origin& origin) {
    cluster.rows.push_back(cluster_bars.emplace_back(add_bar(bar, origin)));
  }

  Lists<Term> terms, guards;
  std::vector<Origin> guard_origins;
  std::vector<Index> cluster_bars;  ///< The rows that are bars in the frame of a cluster.

 private:
  const Clusters& clusters_;
  const int dim_;
  std::vector<Row> rows_;
};

/// Appends `factor` times the signed height of a point over a 2D line or a plane.
void add_height(const Triple& point, const Site& flat, int dim, double factor, std::vector<Term>& terms);

/// Points that rows hold in a known shape, by way of orthonormal axes.
struct Body {
  Index axis = none;  ///< One number of those.
  HeldShape points;   ///< The first is its origin.
};

struct Draft {
  Draft(const Survey& survey, Control& control, int witness_attempt);

  const Survey& survey;
  Control& control;
  Unfolded out;
  Variables variables;
  Clusters clusters;
  Rows rows;
  std::vector<Body> bodies;
};

/// Gives a pass short names for the parts of the draft.
class Pass {
 protected:
  explicit Pass(Draft& draft)
      : survey_(draft.survey),
        model_(survey_.model),
        system_(survey_.system),
        options_(survey_.options),
        dim_(model_.dim),
        control_(draft.control),
        out_(draft.out),
        variables_(draft.variables),
        clusters_(draft.clusters),
        rows_(draft.rows),
        bodies_(draft.bodies) {}

  const Survey& survey_;
  const Model& model_;
  const System& system_;
  const UnfoldOptions& options_;
  const int dim_;
  Control& control_;
  Unfolded& out_;
  Variables& variables_;
  Clusters& clusters_;
  Rows& rows_;
  std::vector<Body>& bodies_;
};

}  // namespace gcs::detail::unfolding
