// The object-constraint network, and the papers' algorithms on it. They count, so they can be fooled: `analyze` cannot.
#pragma once

#include <cstddef>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include <gcs/call.hpp>
#include <gcs/export.hpp>
#include <gcs/problem.hpp>

namespace gcs {

/// A timeout or a cancel ended a call whose result has no way to say so.
class GCS_API StoppedError : public std::runtime_error {
 public:
  StoppedError() : std::runtime_error("the call was stopped before it had an answer") {}
};

enum class Rigidity { under_rigid, rigid, over_rigid };

GCS_API const char* to_string(Rigidity rigidity) noexcept;

struct Distribution {
  bool ok = true;
  std::vector<std::string> reached;  ///< If it is not: a set that lacks the freedoms.
};

/// Both give the same verdicts. The warm flow is kept between overloads; Boost.Graph's runs afresh for each.
enum class FlowMethod { warm, boost };

/// The papers' flow network: arcs lead from the source to each demand, on to the nodes in its scope, and to the sink.
struct NetworkFlow {
  struct Node {
    std::string id;
    bool is_ground = false;  ///< "axes" or "origin", not an object.
    int freedoms = 0;        ///< The capacity of its arc to the sink.
    bool reached = false;    ///< Whether it is in the set that lacks the freedoms.
  };
  struct Demand {
    std::string id;
    bool is_overload = false;        ///< Else it is a constraint, or an arc's own equation.
    int equations = 0;               ///< The capacity of its arc from the source.
    std::vector<std::size_t> scope;  ///< Places in `nodes`. These arcs have no limit.
    std::vector<int> flows;          ///< On each of those.
  };
  std::vector<Node> nodes;
  std::vector<Demand> demands;
};

/// A set is a list of object ids. One that is passed in also stands for the objects that define its members. One that
/// comes out has those, and the segments and arcs that its constraints name.
///
/// Constraints that are tied to the axes act between their objects and the ground, which has the freedoms of a rigid
/// body. Flows and verdicts count it as they count an object; the sets that come out leave it out.
///
/// It keeps the problem as it was. Any number of threads may use it. Each call that takes options may throw
/// StoppedError.
class GCS_API ConstraintNetwork {
 public:
  using Ids = std::vector<std::string>;

  explicit ConstraintNetwork(const Problem& problem, const CallOptions& options = {});
  ConstraintNetwork(const Problem& problem, FlowMethod method, const CallOptions& options = {});
  ConstraintNetwork(const ConstraintNetwork& other) noexcept;
  ConstraintNetwork& operator=(const ConstraintNetwork& other) noexcept;
  ~ConstraintNetwork();

  /// The network of these objects alone, and of the constraints among them.
  [[nodiscard]] ConstraintNetwork within(const Ids& ids) const;

  /// The network with its constraints distributed, and then an overload of `k` on these objects, if there are any.
  [[nodiscard]] NetworkFlow flow(const Ids& ids = {}, int k = 0, const CallOptions& options = {}) const;

  /// The degree of rigidity: how many independent displacements move these objects.
  [[nodiscard]] int dor(const Ids& ids) const;

  /// Their freedoms, less the equations of the constraints among them and on them.
  [[nodiscard]] int count(const Ids& ids) const;

  /// Whether an overload of `k` on these objects can be distributed, after all the constraints.
  [[nodiscard]] Distribution distribute(const Ids& ids, int k, const CallOptions& options = {}) const;

  /// Hoffmann's form, with the overload on a constraint.
  [[nodiscard]] Distribution distribute_constraint(const std::string& id, int k, const CallOptions& options = {}) const;

  /// A set that holds a constraint, and whose count is below `k`.
  [[nodiscard]] std::optional<Ids> dense(int k, const CallOptions& options = {}) const;
  [[nodiscard]] std::optional<Ids> minimal_dense(int k, const CallOptions& options = {}) const;

  /// A set whose count is below its DOR.
  [[nodiscard]] std::optional<Ids> over_rigid(const CallOptions& options = {}) const;
  [[nodiscard]] std::optional<Ids> minimal_over_rigid(const CallOptions& options = {}) const;

  /// Two or more objects whose count is their DOR, with no such proper subset. In a figure of more than 16 objects that
  /// has over-rigid sets, one may be missed that holds or overlaps such a set. It leaves out what is tied to the axes.
  [[nodiscard]] std::optional<Ids> minimal_rigid(const CallOptions& options = {}) const;

  /// The sets of these objects that have no proper subset of the same DOR. Refuses to list more than a million.
  [[nodiscard]] std::vector<Ids> dor_minimal(const Ids& ids, const CallOptions& options = {}) const;

  /// By comparing counts with 3 in the plane and 6 in space; and by comparing each with the set's own DOR.
  [[nodiscard]] Rigidity structural_rigidity(const CallOptions& options = {}) const;
  [[nodiscard]] Rigidity extended_rigidity(const CallOptions& options = {}) const;

  /// Every set of `k` objects that disconnects the graph in which a constraint or a definition joins objects.
  /// Refuses a graph that fewer objects disconnect.
  [[nodiscard]] std::vector<Ids> separators(int k, const CallOptions& options = {}) const;

 private:
  struct State;
  explicit ConstraintNetwork(State* state) noexcept : state_(state) {}
  State* state_;
};

}  // namespace gcs
