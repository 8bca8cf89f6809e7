// From a model to its solutions, each placed near the drawing and verified.
#pragma once

#include <algorithm>
#include <functional>
#include <map>
#include <optional>

#include <gcs/search/backtracker.hpp>
#include <gcs/solve_all.hpp>

namespace gcs::detail {

struct EnumerationOptions {
  Planner planner = Planner::automatic;
  Method method = Method::automatic;
  SearchOptions search;
  bool may_replan = true;  ///< Whether a plan by `auto` may give way to one that searches faster.
  /// Gives the solution that the drawing means, if it can. The search begins there. Asked `briefly`, it gives
  /// up on a drawing that is hard to follow.
  std::function<std::optional<Placement>(Control&, bool briefly)> locate;
  /// Whether the figure is seen to deform at a solution. Without it, none is said to.
  std::function<bool(const Placement&, Control&)> deforms_at;
};

/// The most by which the numbers of a placement are off, or differ from another's.
struct Spread {
  double length = 0;
  double way = 0;  ///< In a unit direction or normal.

  [[nodiscard]] double over(double extent) const { return std::max(length, way * extent); }
};

/// Writes the objects that the chosen roots have solved, in the drawing's frame, and returns a bound on their errors.
Spread write_placement(const Model& model, const Stages& stages, Placement& placement);

/// Takes a placement that is near a solution onto it. False if that does not end at one.
bool polish(const Model& model, const Allowance& allowed, Control& control, Placement& placement);

class Enumeration {
 public:
  enum class Event : std::uint8_t {
    solution,
    end,
    interrupted,
    restarted,  ///< With another gauge. The solutions given so far will come again.
  };

  /// `model` must outlive this. Without a `plan`, it makes its own.
  Enumeration(const Model& model, const EnumerationOptions& options, std::optional<Plan> plan = std::nullopt);
  Enumeration(const Enumeration&) = delete;
  Enumeration& operator=(const Enumeration&) = delete;

  /// Unless the caller `can_forget` solutions, it restarts only before the first.
  Event next(Control& control, bool can_forget);

  /// Of the latest solution.
  [[nodiscard]] const Placement& placement() const { return placement_; }
  [[nodiscard]] std::optional<double> error_bound() const { return error_bound_; }
  [[nodiscard]] std::size_t found() const { return found_; }
  /// Whether it is plain, with no more search, that the latest was the last.
  [[nodiscard]] bool at_last() const { return backtracker_ && backtracker_->at_last(); }

  /// In place of `next`. It lists solutions only where there are few, and some root is in doubt.
  CountResult count(Control& control);

  [[nodiscard]] SearchResult result() const;
  /// Whether it has failed without a search, since some stage has too few equations.
  [[nodiscard]] bool is_loose() const { return unfolded_ && !unfolded_->rigid; }
  /// Once it is `infeasible`: rules that have no solution together.
  [[nodiscard]] const std::vector<Index>& conflict() const { return conflict_; }

 private:
  bool prepare(Control& control);
  void try_matching_alone(Control& control);
  bool start_at_drawn_solution(Control& control, bool briefly);
  Event finish(Control& control);
  bool deforms_here(Control& control) const;
  void begin_search();
  void report(Control& control, double part);
  bool restart();
  bool accept(Control& control);
  [[nodiscard]] std::optional<double> gap_to_earlier(double bound) const;
  void remember();
  bool conclude(Control& control);
  [[nodiscard]] std::string place_of(Index stage) const;

  const Model& model_;
  EnumerationOptions options_;
  System system_;
  std::optional<Plan> plan_;
  UnfoldOptions unfolding_;
  std::optional<Unfolded> unfolded_;
  std::optional<Stages> stages_;
  std::optional<Backtracker> backtracker_;
  int attempts_ = 0;
  bool may_replan_ = false, counting_ = false;
  bool is_symmetric_ = false;  ///< Several roots may stand for one placement.
  bool flat_ = false;          ///< The plan was given up for one that is cut by matching alone.
  bool trusted_ = false;       ///< Enclosures alone can show that a placement is a solution.

  std::string declined_;  ///< Why there is no search, if there is none.
  bool is_searched_ = false;
  std::optional<Placement> drawn_solution_;  ///< Where `locate` has given one.
  std::optional<Status> status_;
  Placement placement_;
  std::optional<double> error_bound_;
  std::size_t found_ = 0, isolated_ = 0;
  std::size_t on_edge_ = 0;  ///< Solutions on the edge of the half that a gauge keeps, so their images are kept too.
  std::size_t inexact_ = 0;  ///< Solutions at which a spare equation holds only within the tolerance.
  double fraction_ = 0;      ///< The latest that was reported.
  bool all_certified_ = true;
  bool unverified_ = false;                ///< Some root that could not be ruled out was no solution.
  Index singular_ = none;                  ///< A stage at which such a root may be multiple.
  std::multimap<double, Placement> seen_;  ///< Those that may come twice, by a projection.
  std::vector<Index> conflict_;
};

}  // namespace gcs::detail
