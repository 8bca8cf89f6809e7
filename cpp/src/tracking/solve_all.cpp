// The calls that list or count solutions: they run the search, and add what needs `solve`, such as the drawn solution.
#include <gcs/solve_all.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <utility>

#include <gcs/model/json.hpp>
#include <gcs/model/poses.hpp>
#include <gcs/planning/make_plan.hpp>
#include <gcs/search/enumeration.hpp>
#include <gcs/support/text.hpp>
#include <gcs/tracking/assembly_modes.hpp>
#include <gcs/tracking/range_filter.hpp>
#include <gcs/tracking/report.hpp>
#include <gcs/tracking/track.hpp>

namespace gcs {
namespace {

using detail::Control;
using detail::Enumeration;
using detail::tracking::assembly_modes;

constexpr std::array<std::string_view, 4> method_names{"auto", "backtrack", "propagate", "global"};

/// What `solve` reaches along the drawn branch. Nothing where the drawing is a solution already, or is not whole.
std::optional<detail::Placement> drawn_solution(const detail::Model& model, const detail::tracking::Job& job,
                                                bool briefly) {
  const auto is_missing = [](double number) { return std::isnan(number); };
  if (std::ranges::any_of(model.drawing, is_missing) || is_solution(model, model.drawing, job.allowed)) return {};
  detail::tracking::Tracked tracked = track(model, model.drawing, job, briefly);
  return tracked.solved ? std::optional(std::move(tracked.placement)) : std::nullopt;
}

/// An enumeration that keeps to a limit, and knows why it stopped.
class Listing {
 public:
  Listing(const Problem& problem, const SolveAllOptions& options)
      : filter(detail::model_of(problem), detail::allowance_for(detail::model_of(problem), options.tolerance)),
        enumeration(filter.searched(), settings(problem, options), given_plan(problem, options)),
        limit_(options.limit) {}

  Enumeration::Event next(Control& control, bool can_forget) {
    if (limit_ && filter.passed() >= *limit_ && !enumeration.at_last()) {
      cause = "the limit was reached";
      return Enumeration::Event::interrupted;
    }
    const Enumeration::Event event = filter.next(enumeration, control, can_forget);
    statistics_ = control.tally.read();
    cause = event == Enumeration::Event::interrupted ? "the time ran out, or the call was cancelled" : "";
    return event;
  }

  [[nodiscard]] SearchResult result() const {
    SearchResult result = enumeration.result();
    filter.amend(result);
    result.statistics = statistics_;
    if (result.status == Status::stopped && !cause.empty()) result.reason = cause;
    return result;
  }

  [[nodiscard]] Solution solution(const Problem& problem) const {
    const std::optional<double> bound = enumeration.error_bound();
    return {problem, enumeration.placement(), bound.has_value(), bound.value_or(0)};
  }

  /// Ranges may tie any parts together, so their solutions are counted one by one.
  CountResult count(Control& control) {
    if (!filter.has_limits()) return enumeration.count(control);
    for (auto event = Enumeration::Event::solution;
         event == Enumeration::Event::solution || event == Enumeration::Event::restarted;) {
      event = filter.next(enumeration, control, true);
    }
    return {result(), std::to_string(filter.passed())};
  }

  detail::tracking::RangeFilter filter;
  Enumeration enumeration;
  std::string_view cause;

 private:
  static detail::EnumerationOptions settings(const Problem& problem, const SolveAllOptions& options) {
    constexpr int most_threads = 1024;
    if (options.threads < 1 || options.threads > most_threads) throw InputError("threads must be from 1 to 1024.");
    detail::EnumerationOptions settings{options.planner, options.method, {}, options.plan == nullptr, {}, {}};
    settings.search.allowed = detail::allowance_for(detail::model_of(problem), options.tolerance);
    settings.search.midpoints = options.midpoints;
    settings.search.threads = options.threads;
    settings.locate = [&model = detail::model_of(problem), allowed = settings.search.allowed](Control& control,
                                                                                              bool briefly) {
      return drawn_solution(model, {allowed, control}, briefly);
    };
    settings.deforms_at = [&model = detail::model_of(problem), allowed = settings.search.allowed](
                              const detail::Placement& solution, Control& control) {
      return detail::tracking::deforms_at(model, solution, {allowed, control});
    };
    return settings;
  }

  static std::optional<detail::Plan> given_plan(const Problem& problem, const SolveAllOptions& options) {
    if (options.plan == nullptr) return std::nullopt;
    return detail::plan_for(*options.plan, detail::model_of(problem));
  }

  std::optional<std::size_t> limit_;
  Statistics statistics_;
};

void write_fields(detail::JsonWriter& json, const SearchResult& result) {
  json.field("status", to_string(result.status))
      .field("complete", result.complete)
      .field("certified", result.certified);
  if (!result.reason.empty()) json.field("reason", result.reason);
}

}  // namespace

const char* to_string(Method method) noexcept { return method_names[static_cast<std::size_t>(method)].data(); }

Method method_named(std::string_view name) {
  const auto found = std::ranges::find_if(method_names, [&](auto known) { return detail::is_word(name, known); });
  if (found != method_names.end()) return static_cast<Method>(found - method_names.begin());
  detail::refuse({"there is no method ", detail::in_quotes(name), "; use ", detail::listed(method_names), ".",
                  detail::suggestion(name, method_names)});
}

Solutions::Solutions(const Problem& problem, std::vector<double> numbers, std::vector<double> bounds)
    : problem_(problem), numbers_(std::move(numbers)), bounds_(std::move(bounds)) {}

Solution Solutions::operator[](std::size_t index) const {
  if (!problem_ || index >= size()) throw std::out_of_range("there is no solution with that index");
  const std::size_t width = numbers_.size() / size();
  const double* first = numbers_.data() + index * width;
  return {*problem_, {first, first + width}, bounds_[index] >= 0, std::max(bounds_[index], 0.0)};
}

SolveAllResult solve_all(const Problem& problem, const SolveAllOptions& options) {
  if (has_bodies(detail::model_of(problem))) return assembly_modes(problem, options);
  const detail::FloatEnvironment environment;
  Control control(options);
  Listing listing(problem, options);
  const std::size_t room = options.max_bytes / sizeof(double) / (detail::model_of(problem).drawing.size() + 1);
  std::vector<double> numbers, bounds;
  for (;;) {
    const Enumeration::Event event = listing.next(control, true);
    if (event == Enumeration::Event::restarted) {
      numbers.clear();
      bounds.clear();
      continue;
    }
    if (event != Enumeration::Event::solution) break;
    if (bounds.size() == room) {
      listing.cause = "the solutions would take more memory than max_bytes; count them, or take them one at a time";
      break;
    }
    const detail::Placement& placement = listing.enumeration.placement();
    if (numbers.capacity() - numbers.size() < placement.size()) {
      // Moving a large array would keep a cancel waiting, and pages that are never touched cost nothing.
      constexpr std::size_t large = std::size_t{1} << 20, most_at_once = std::size_t{1} << 25;
      const std::size_t ahead = numbers.size() < large ? 4 : most_at_once / placement.size();
      numbers.reserve(std::min(room, std::max(4 * bounds.size(), ahead)) * placement.size());
    }
    numbers.insert(numbers.end(), placement.begin(), placement.end());
    bounds.push_back(listing.enumeration.error_bound().value_or(-1));
  }
  return {listing.result(), {problem, std::move(numbers), std::move(bounds)}};
}

SearchResult for_each_solution(const Problem& problem, const std::function<bool(const Solution&)>& take,
                               const SolveAllOptions& options) {
  if (has_bodies(detail::model_of(problem))) return detail::tracking::for_each_mode(problem, take, options);
  Control control(options);
  std::optional<Listing> listing;
  // The caller's function runs in the caller's floating-point environment.
  const auto advance = [&] {
    const detail::FloatEnvironment environment;
    if (!listing) listing.emplace(problem, options);
    return listing->next(control, false) == Enumeration::Event::solution;
  };
  while (advance()) {
    if (!take(listing->solution(problem)) || control.should_stop()) break;
  }
  return listing->result();
}

CountResult count_solutions(const Problem& problem, const SolveAllOptions& options) {
  if (has_bodies(detail::model_of(problem))) return detail::tracking::count_modes(problem, options);
  const detail::FloatEnvironment environment;
  Control control(options);
  CountResult result = Listing(problem, options).count(control);
  result.statistics = control.tally.read();
  if (result.status == Status::stopped) result.reason = "the time ran out, or the call was cancelled";
  return result;
}

struct SolutionStream::State {
  State(const Problem& given, const SolveAllOptions& options) : problem(given), call(options) {
    if (has_bodies(detail::model_of(problem))) {
      modes.emplace(problem, options);
    } else {
      listing.emplace(problem, options);
    }
  }

  Problem problem;
  CallOptions call;
  std::optional<Listing> listing;
  std::optional<detail::tracking::ModeStream> modes;  ///< In its place, for bodies.
};

SolutionStream::SolutionStream(const Problem& problem, const SolveAllOptions& options) {
  const detail::FloatEnvironment environment;
  const Control checked(options);
  state_ = new State(problem, options);
}

SolutionStream::SolutionStream(SolutionStream&& other) noexcept : state_(std::exchange(other.state_, nullptr)) {}

SolutionStream& SolutionStream::operator=(SolutionStream&& other) noexcept {
  std::swap(state_, other.state_);
  return *this;
}

SolutionStream::~SolutionStream() { delete state_; }

std::optional<Solution> SolutionStream::next() { return next(state_->call); }

std::optional<Solution> SolutionStream::next(const CallOptions& call) {
  const detail::FloatEnvironment environment;
  Control control(call);
  if (call.cancel && call.cancel->cancelled()) return std::nullopt;
  if (state_->modes) return state_->modes->next(call);
  if (state_->listing->next(control, false) != Enumeration::Event::solution) return std::nullopt;
  return state_->listing->solution(state_->problem);
}

SearchResult SolutionStream::result() const {
  return state_->modes ? state_->modes->result() : state_->listing->result();
}

std::string to_json(const SearchResult& result) {
  detail::JsonWriter json;
  write_fields(json.begin_object(), result);
  return json.end_object().take();
}

std::string to_json(const SolveAllResult& result) {
  detail::JsonWriter json;
  write_fields(json.begin_object(), result);
  return json.field("solutions", result.solutions).end_object().take();
}

std::string to_json(const CountResult& result) {
  detail::JsonWriter json;
  write_fields(json.begin_object(), result);
  return json.key("count").raw(result.count).end_object().take();
}

}  // namespace gcs
