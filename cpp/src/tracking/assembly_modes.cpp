#include <gcs/tracking/assembly_modes.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include <gcs/bodies/assembler.hpp>
#include <gcs/bodies/groups.hpp>
#include <gcs/bodies/postures.hpp>
#include <gcs/bodies/reading.hpp>
#include <gcs/bodies/refute.hpp>
#include <gcs/equations/lower.hpp>
#include <gcs/rigidity/assemblies.hpp>
#include <gcs/support/float_environment.hpp>

namespace gcs::detail::tracking {
namespace {

constexpr const char* out_of_time = "the time ran out, or the call was cancelled";

class Modes {
 public:
  Modes(const Problem& problem, const SolveAllOptions& options)
      : problem_(problem),
        model_(model_of(problem)),
        options_(options),
        control_(options),
        allowed_(allowance_for(model_, options.tolerance)),
        drawing_(complete_drawing(model_)),
        reading_(*bodies::read_mechanism(model_, drawing_)) {}

  SolveAllResult run() {
    const bool has_groups = reading_.layout.has_groups;
    if (!has_groups && refute(reading_.mechanism, allowed_, control_)) {
      result_.status = Status::infeasible;
      result_.complete = result_.certified = true;
    } else if (has_groups || !reading_.layout.is_whole || !list_postures()) {
      list_as_groups();
    }
    if (control_.stopped()) stop(out_of_time);
    result_.solutions = {problem_, std::move(numbers_), std::move(bounds_)};
    return std::move(result_);
  }

 private:
  void stop(const char* reason) {
    result_.status = Status::stopped;
    result_.complete = false;
    result_.reason = reason;
  }

  /// Counts each turn so that it is within its limits, if it can be.
  void count_turns(Placement& placement) const {
    const bodies::Mechanism& mechanism = reading_.mechanism;
    if (reading_.layout.counts.empty()) return;
    bodies::Posture posture = bodies::read_mechanism(model_, placement)->layout.start;
    choose_counts(mechanism, posture);
    posture.poses = reading_.layout.start.poses;  // So that no pose is written.
    reading_.layout.write(model_, mechanism, posture, placement);
  }

  /// Keeps a root if all the rest holds there. False if there is no room for it.
  bool offer(Placement placement, double bound) {
    count_turns(placement);
    if (!is_solution(model_, placement, allowed_)) {
      const std::vector<RuleError> errors = rule_errors(model_, placement, allowed_);
      // An error that the root's own could account for does not rule it out.
      const Allowance doubt{allowed_.length + 4 * bound, allowed_.angle + 4 * bound / reading_.mechanism.length};
      has_doubts_ = has_doubts_ || std::ranges::all_of(errors, [&](const RuleError& e) { return e.within(doubt); });
      return true;
    }
    if (options_.limit && bounds_.size() >= *options_.limit) {
      cause_ = "the limit was reached";
    } else if ((numbers_.size() + placement.size()) * sizeof(double) > options_.max_bytes) {
      cause_ = "the solutions would take more memory than max_bytes";
    } else {
      numbers_.insert(numbers_.end(), placement.begin(), placement.end());
      bounds_.push_back(bound);
    }
    return cause_ == nullptr;
  }

  void conclude() {
    result_.certified = std::ranges::all_of(bounds_, [](double bound) { return bound >= 0; });
    if (has_doubts_ && result_.complete) {
      result_.complete = false;
      result_.reason = "a root is too near to the limit of a tolerance to tell whether it is a solution";
    }
    if (result_.status == Status::solved && bounds_.empty()) {
      result_.status = Status::failed;
      if (result_.reason.empty()) result_.reason = "no exact root meets every constraint";
    }
    if (cause_ != nullptr) stop(cause_);
  }

  bool list_postures() {
    const bodies::Mechanism& mechanism = reading_.mechanism;
    const std::optional<bodies::Postures> postures = postures_of(mechanism, reading_.layout.start.poses, control_);
    if (!postures) return false;
    if (!postures->complete && freedom_of_assembly(model_, drawing_, control_).deformations > 0) {
      result_.status = Status::underconstrained;
      result_.reason = "the mechanism can move";
      return true;
    }
    double reach = 0;  // Of any feature from the origin of its part.
    for (Index object = 0; object < count(model_.objects); ++object) {
      const Index part = reading_.layout.part_of[object];
      if (part == none || model_.atom(object) == Atom::length) continue;
      const algebra::Vec3 at = algebra::read<3>(in_world(model_, drawing_, object).data());
      if (part != bodies::ground) reach = std::max(reach, norm(at - reading_.layout.start.poses[part].origin));
    }
    for (const auto& [poses, error] : postures->found) {
      Placement placement = drawing_;
      reading_.layout.write(model_, mechanism, {poses, reading_.layout.start.readings}, placement);
      if (!offer(std::move(placement), error ? std::max(error->length + reach * error->angle, error->angle) : -1))
        break;
    }
    result_.complete = postures->complete;
    const bool is_refuted =
        postures->complete && postures->found.empty() && is_out_of_reach(mechanism, allowed_, control_);
    result_.status = is_refuted ? Status::infeasible : Status::solved;
    if (!result_.complete) result_.reason = "the arm is at a singular posture, or too near to one";
    result_.statistics.method = "six hinges";
    conclude();
    return true;
  }

  void list_as_groups() {
    bodies::Groups groups = as_groups(model_, bodies::Rewrite::same_roots);
    if (!groups.is_faithful) {
      result_.reason = "a dimension of an assembly reads others that are only measured; give those values";
      return;
    }
    SolveAllOptions options = options_;
    options.limit.reset();
    options.tolerance.absolute = allowed_.length;
    const auto take = [&](const Solution& solution) {
      // A pose is read from points that are `reach` apart, and no feature is more than twice as far from its origin.
      const double gain = 16 * std::max(1.0, 1 / groups.reach);
      return offer(groups.place(model_, solution.numbers()),
                   solution.certified() ? gain * *solution.error_bound() : -1);
    };
    static_cast<SearchResult&>(result_) = for_each_solution(make_problem(groups.model), take, options);
    const bool was_certified = result_.certified;
    conclude();
    result_.certified = result_.certified && was_certified;
  }

  const Problem& problem_;
  const Model& model_;
  const SolveAllOptions& options_;
  Control control_;
  Allowance allowed_;
  Placement drawing_;
  bodies::Reading reading_;
  SolveAllResult result_;
  std::vector<double> numbers_, bounds_;
  const char* cause_ = nullptr;  ///< Why the list was cut short.
  bool has_doubts_ = false;
};

}  // namespace

SolveAllResult assembly_modes(const Problem& problem, const SolveAllOptions& options) {
  const FloatEnvironment environment;
  return Modes(problem, options).run();
}

SearchResult for_each_mode(const Problem& problem, const std::function<bool(const Solution&)>& take,
                           const SolveAllOptions& options) {
  ModeStream stream(problem, options);
  for (std::optional<Solution> solution = stream.next(options); solution && take(*solution);)
    solution = stream.next(options);
  return stream.result();
}

CountResult count_modes(const Problem& problem, SolveAllOptions options) {
  options.limit.reset();
  const SolveAllResult all = assembly_modes(problem, options);
  return {all, std::to_string(all.solutions.size())};
}

ModeStream::ModeStream(const Problem& problem, const SolveAllOptions& options) : problem_(problem), options_(options) {
  if (options.plan != nullptr) plan_ = *options.plan;
}

std::optional<Solution> ModeStream::next(const CallOptions& call) {
  if (!all_ || (all_->reason == out_of_time && taken_ >= all_->solutions.size())) {
    SolveAllOptions options = options_;
    static_cast<CallOptions&>(options) = call;
    options.tolerance = options_.tolerance;
    options.plan = plan_ ? &*plan_ : nullptr;
    all_ = assembly_modes(problem_, options);
  }
  return taken_ < all_->solutions.size() ? std::optional(all_->solutions[taken_++]) : std::nullopt;
}

SearchResult ModeStream::result() const {
  if (all_ && taken_ >= all_->solutions.size()) return *all_;
  SearchResult unfinished;
  unfinished.status = Status::stopped;
  unfinished.reason = "there are more solutions to take";
  return unfinished;
}

}  // namespace gcs::detail::tracking
