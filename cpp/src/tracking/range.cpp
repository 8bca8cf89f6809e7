// The `range` call: follows the drawn branch as one value changes, and bisects for where it ends.
#include <algorithm>
#include <cmath>
#include <optional>

#include <gcs/equations/limits.hpp>
#include <gcs/equations/lower.hpp>
#include <gcs/model/edit.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/sensitivity.hpp>
#include <gcs/support/json_writer.hpp>
#include <gcs/support/text.hpp>
#include <gcs/tracking/conflicts.hpp>
#include <gcs/tracking/enclosure.hpp>
#include <gcs/tracking/report.hpp>
#include <gcs/tracking/sides.hpp>

namespace gcs {
namespace detail::tracking {
namespace {

// These four are shares of the value's scale.
constexpr double resolution = 1e-11;
constexpr double end_accuracy = 1e-8;  ///< The tolerance blurs an end by about this much.
constexpr double unproved_margin = 1e-4;
constexpr double longest_stride = 0.125;

/// Of the extent: a limit or a collapse that is nearer than this is what ends the branch.
constexpr double at_an_end = 1e-6;

/// Of any angle in one step, in degrees: a drawing counts no whole turns.
constexpr double longest_turn_of_a_stride = 20;
/// The search gives up where a length has grown to this many extents, or a lone angle has turned by this many degrees.
constexpr double far_length = 1e4;
constexpr double far_turn = 4 * 360;
constexpr int most_steps_of_a_side = 5000;  ///< Some 270 turns.
constexpr double most_proof_work = 3e8;     ///< The sum of the cubes of the unknowns, so that it is repeatable.

/// A solved figure on the branch.
struct Stop {
  double value = 0;
  Model model;  ///< It has that value, and is drawn at its solution.
};

class Ranger {
 public:
  Ranger(const Model& model, std::string_view name, const Placement& solution, const Tolerance& tolerance,
         Control& control)
      : name_(name), driver_(find_driver(model, name)), tolerance_(tolerance), control_(control), start_{0, model} {
    start_.model.drawing = solution;
    const Constraint* c = driver_.constraint == none ? nullptr : &model.constraints[driver_.constraint];
    start_.value = c != nullptr ? c->value : model.formulas->cells[driver_.cell].value->number;
    if (c != nullptr) {
      scale_ = is_angular(c->type) ? 90 : extent_;
    } else {
      scale_ = start_.value != 0 ? std::abs(start_.value) : extent_;
    }
    // A number replaces a formula, which moves nothing.
    if (c != nullptr) set_value(start_.model, name_, start_.value);
    driver_ = find_driver(start_.model, name_);
    is_periodic_ = c != nullptr && c->type == ConstraintType::angle && c->is_signed && !is_read(model, name);
  }

  Range run() {
    Range result{Status::solved, start_.value, {}, {}, true, unproved_margin * scale_};
    result.low = search(-1, result.proved);
    result.high = search(1, result.proved);
    result.proved = result.proved && covers(-1, result.low.value) && covers(1, result.high.value);
    if (control_.stopped()) result.status = Status::stopped;
    return result;
  }

 private:
  [[nodiscard]] Job job_for(const Model& model) const { return {allowance_for(model, tolerance_), control_}; }

  /// Nothing where that value is refused; `refusal_` then has the message.
  std::optional<Model> with_value(const Stop& from, double value) {
    Model model = from.model;
    try {
      set_value(model, name_, value);
    } catch (const InputError& error) {
      refusal_ = error.what();
      return std::nullopt;
    }
    return model;
  }

  /// The most by which an angle, and a length, differ between two models.
  static std::array<double, 2> changes(const Model& a, const Model& b) {
    std::array most{0.0, 0.0};
    for (Index k = 0; k < count(a.constraints); ++k) {
      double& of_kind = most[is_angular(a.constraints[k].type) ? 0 : 1];
      of_kind = std::max(of_kind, std::abs(a.constraints[k].value - b.constraints[k].value));
    }
    return most;
  }

  /// Whether more than one dimension follows the value, as in a screw or a gear. Whole turns then add up.
  [[nodiscard]] bool is_geared(const Stop& stop) const {
    Index following = 0;
    for (Index k = 0; k < count(stop.model.constraints); ++k) {
      const Constraint& c = stop.model.constraints[k];
      following += is_relation(c.type) || c.value != start_.model.constraints[k].value ? 1 : 0;
    }
    return following > 1;
  }

  /// Whether the vector that gives an arc its radius points backwards at `placement`. A radius is never negative, so
  /// that is all that shows of a stride over a collapse.
  static bool turns_a_spoke_round(const Model& model, const Placement& placement) {
    const System before = lower(model, model.drawing), after = lower(model, placement);
    for (Index row = 0; row < before.equations.size(); ++row) {
      const Origin& origin = before.origins[row];
      if (origin.rule == none && origin.tag.kind == Tag::bar && runs_backwards(before, after, row)) return true;
    }
    return false;
  }

  enum class Outcome : std::uint8_t { reached, too_far, blocked };

  Outcome advance(Stop& stop, double value) {
    std::optional<Model> model = with_value(stop, value);
    if (!model) return Outcome::blocked;
    if (changes(stop.model, *model)[0] > longest_turn_of_a_stride) return Outcome::too_far;
    // The tolerance must not grow with the figure, or a short bar would pass for collapsed.
    Tracked tracked = track(*model, model->drawing, {job_for(start_.model).allowed, control_});
    if (!tracked.solved || !tracked.on_branch) return Outcome::blocked;
    if (turns_a_spoke_round(*model, tracked.placement)) return Outcome::too_far;
    model->drawing = std::move(tracked.placement);
    stop = {value, std::move(*model)};
    return Outcome::reached;
  }

  RangeEnd search(double sign, bool& proved) {
    Stop stop = start_;
    double step = scale_ / 64;
    bool was_blocked = false;
    for (int steps = 0; steps < most_steps_of_a_side && !control_.should_stop(); ++steps) {
      const double size = std::max(scale_, std::abs(stop.value));
      const Outcome outcome = advance(stop, stop.value + sign * step);
      // While an end is near, each step halves the gap. One that succeeds twice over has left it behind.
      step = outcome != Outcome::reached || was_blocked ? step / 2 : std::min(2 * step, longest_stride * size);
      was_blocked = outcome == Outcome::blocked;
      if (outcome != Outcome::reached && step < resolution * size) return describe(stop, sign, proved);
      const auto [turn, growth] = changes(start_.model, stop.model);
      if (turn > far_turn && !is_geared(stop)) break;
      if (growth > far_length * extent_ || size > far_length * far_length * scale_) break;
    }
    proved = proved && is_periodic_;
    return {sign * infinity, RangeEnd::Cause::nothing, {}};
  }

  /// The roundest number that is as near to `value` as the search can tell.
  [[nodiscard]] double rounded(double value) const {
    const double near = end_accuracy * std::max(scale_, std::abs(value));
    const double unit = std::pow(10.0, std::ceil(std::log10(near)) + 3);
    const double round = unit < 1 ? std::round(value / unit) / std::round(1 / unit) : std::round(value / unit) * unit;
    return std::abs(round - value) <= near ? round + 0.0 : value;
  }

  RangeEnd describe(const Stop& stop, double sign, bool& proved) {
    using enum RangeEnd::Cause;
    RangeEnd end{rounded(stop.value), value, {}};
    const std::optional<Model> past = with_value(stop, stop.value + sign * unproved_margin * scale_ / 2);
    if (!past) {
      // The message starts with the kind of thing that refuses, and then its name in quotes.
      const auto refuses = [&](const std::string& id) { return refusal_.find(in_quotes(id)) == refusal_.find('"'); };
      const auto names = stop.model.formulas ? stop.model.formulas->names.all() : std::span<const std::string>();
      const auto found = std::ranges::find_if(names, refuses);
      end.ids.push_back(found == names.end() ? name_ : *found);
      return end;
    }
    const Job job = job_for(*past);
    const Verdict verdict = solve_from(*past, past->drawing, job);
    proved = proved && verdict.refuted;

    const std::vector<Limit> limits = limits_of(*past);
    const std::vector<double> room = margins(stop.model, stop.model.drawing);
    const Allowance near{at_an_end * extent_, job.allowed.angle};
    end.cause = limit;
    for (std::size_t k = 0; k < limits.size(); ++k) {
      if (room[k] < near.length) end.ids.push_back(past->constraint_ids[limits[k].constraint]);
    }
    // A limit that merely is reached, and pushes a loose part along, does not end the branch.
    const Model unlimited = without_limits(*past);
    const Tracked beyond = track(unlimited, past->drawing, job);
    if (!end.ids.empty() && beyond.solved && beyond.on_branch) return end;

    end = {end.value, collapse, {}};
    const System system = lower(stop.model, stop.model.drawing);
    for (Index guard = 0; guard < system.guards.size(); ++guard) {
      const Origin& origin = system.guard_origins[guard];
      if (origin.rule == none && evaluate(system.guards[guard], system.values.data()) < near.length) {
        end.ids.push_back(past->object_ids[origin.object]);
      }
    }
    if (!end.ids.empty()) return end;

    end.cause = fold;
    const Conflicts conflicts = verdict.refuted ? find_conflicts(*past, verdict, job) : Conflicts{};
    const Placement& attempt = beyond.solved ? past->drawing : beyond.placement;
    for (const Index rule : conflicts.sets.empty() ? unmet_rules(unlimited, attempt, job.allowed) : conflicts.sets[0]) {
      end.ids.push_back(past->rule_id(rule));
    }
    return end;
  }

  /// Covers the values up to the margin of `end` with intervals that are each proved to have solutions.
  bool covers(double sign, double end) {
    const double length = std::isinf(end) ? 360 : std::abs(end - start_.value) - unproved_margin * scale_;
    Stop stop = start_;
    double half = scale_ / 256;
    for (double done = 0; done < length;) {
      // Successive intervals overlap a little, so that rounding leaves no gap.
      half = std::min(half, (length - done) / 2 + resolution * scale_);
      if (work_ > most_proof_work || half < resolution * scale_ || control_.should_stop()) return false;
      Enclosure found{.reason = "not reached"};
      if (advance(stop, start_.value + sign * (done + half)) == Outcome::reached) {
        found =
            enclose_solutions(stop.model, stop.model.drawing, std::array{Variation{driver_, 1.001 * half}}, control_);
      }
      work_ += std::pow(found.unknowns + 40, 3);
      done += found.reason.empty() ? 2 * half : 0;
      half *= found.reason.empty() ? 1.25 : 0.4;
    }
    return true;
  }

  std::string name_;
  Driver driver_;
  Tolerance tolerance_;
  Control& control_;
  Stop start_;
  double extent_ = extent_of(start_.model);
  double scale_ = 1;          ///< A large change of the value.
  bool is_periodic_ = false;  ///< A whole turn more is the same problem.
  std::string refusal_;
  double work_ = 0;
};

void write_end(JsonWriter& json, std::string_view key, const RangeEnd& end) {
  json.key(key).begin_object().field("cause", to_string(end.cause)).field("ids", end.ids).end_object();
}

}  // namespace
}  // namespace detail::tracking

Range range(const Problem& problem, std::string_view name, const CallOptions& options) {
  using namespace detail;
  using namespace tracking;
  const FloatEnvironment environment;
  const Model& model = model_of(problem);
  const Index constraint = find_driver(model, name).constraint;
  if (constraint != none && is_relation(model.constraints[constraint].type)) {
    refuse(
        {constraint_place(model, constraint), "it is solved with the geometry. Name an input, or a plain dimension."});
  }
  Control control(options);
  const Job job{allowance_for(model, options.tolerance), control};
  const SolveResult solved = report(problem, solve_drawing(model, job), job);
  if (solved.status != Status::solved) return {solved.status, 0, {}, {}, false, 0};
  return Ranger(model, constraint == none ? name : model.constraint_ids[constraint], solved.solutions[0].numbers(),
                options.tolerance, control)
      .run();
}

const char* to_string(RangeEnd::Cause cause) noexcept {
  return std::array{"nothing", "fold", "collapse", "limit", "value"}[static_cast<std::size_t>(cause)];
}

std::string to_json(const Range& result) {
  const detail::FloatEnvironment environment;
  detail::JsonWriter json;
  json.begin_object().field("status", to_string(result.status));
  if (result.status == Status::solved) {
    json.field("value", result.value).field("low", result.low.value).field("high", result.high.value);
    detail::tracking::write_end(json, "low_end", result.low);
    detail::tracking::write_end(json, "high_end", result.high);
    json.field("proved", result.proved).field("margin", result.margin);
  }
  return json.end_object().take();
}

}  // namespace gcs
