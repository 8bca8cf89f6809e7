#include <gcs/tracking/assemble.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

#include <gcs/bodies/assembler.hpp>
#include <gcs/bodies/postures.hpp>
#include <gcs/bodies/reading.hpp>
#include <gcs/bodies/refute.hpp>

namespace gcs::detail::tracking {
namespace {

using bodies::Posture;
using bodies::Progress;

/// In steps times parts, each some microseconds: what is spent on loops that do not close, before giving up.
constexpr long effort_for_solution = 60'000, effort_for_verdict = 3'000, effort_for_each_part = 100;

class Assembly {
 public:
  Assembly(const Model& model, const Placement& start, bodies::Reading reading, const Job& job)
      : model_(model),
        start_(start),
        job_(job),
        layout_(std::move(reading.layout)),
        assembler_(std::move(reading.mechanism), job.allowed, job.control),
        posture_(layout_.start) {}

  Tracked track() {
    progress_ = assembler_.follow(posture_);
    return finish(true);
  }

  Tracked review() {
    Tracked tracked{.solved = true, .placement = start_};
    count_motions(tracked);
    return tracked;
  }

  Verdict solve(Purpose purpose) {
    Verdict verdict{track()};
    if (verdict.best.solved || job_.control.stopped()) return verdict;
    const bool was_apart = progress_ == Progress::apart;
    // The members of a group have tolerances of their own, which these proofs do not add up.
    const bodies::Mechanism& mechanism = assembler_.mechanism;
    verdict.refuted =
        !layout_.has_groups && (bodies::refute(mechanism, job_.allowed, job_.control) ||
                                (!was_apart && bodies::is_out_of_reach(mechanism, job_.allowed, job_.control)));
    if (progress_ == Progress::misfit || (verdict.refuted && (!was_apart || purpose == Purpose::verdict)))
      return verdict;

    const long effort = (purpose == Purpose::solution && !verdict.refuted ? effort_for_solution : effort_for_verdict) +
                        effort_for_each_part * count(mechanism.parts);
    // Limits and couplings rule out some of the ways in which loops close.
    const int seeds = mechanism.strokes.empty() && mechanism.couplings.empty() ? 1 : 40;
    for (int seed = 0; seed < seeds && !job_.control.stopped(); ++seed) {
      posture_ = layout_.start;
      progress_ = assembler_.rebuild(posture_, effort / std::min(seeds, 8), seed);
      Tracked built = finish(was_apart && keeps_sides());
      if (built.solved || was_apart) verdict.best = std::move(built);
      if (verdict.best.solved || verdict.refuted) return verdict;
    }
    verdict.refuted =
        was_apart && !layout_.has_groups && bodies::is_out_of_reach(mechanism, job_.allowed, job_.control);
    return verdict;
  }

 private:
  /// Whether each distance that could be met on either side of a plane is met on the drawn one.
  [[nodiscard]] bool keeps_sides() const {
    const auto is_in_front = [](const bodies::Mate& mate, const Posture& posture) {
      const auto [f, g] = frames_of(mate, posture.poses);
      return dot(f.axes[2], g.origin - f.origin) >= 0;
    };
    return std::ranges::all_of(assembler_.mechanism.mates, [&](const bodies::Mate& mate) {
      return !mate.either_side || is_in_front(mate, layout_.start) == is_in_front(mate, posture_);
    });
  }

  void count_motions(Tracked& tracked) {
    const bodies::Freedoms freedoms = assembler_.freedoms(posture_);
    tracked.motions.count = freedoms.count;
    tracked.motions.exact = freedoms.exact;
  }

  Tracked finish(bool on_branch) {
    Tracked tracked{.on_branch = on_branch, .placement = start_};
    if (progress_ == Progress::apart) return tracked;
    if (progress_ == Progress::closed) {
      assembler_.settle(posture_, layout_.start.poses);
      assembler_.keep_strokes(posture_);
    }
    layout_.write(model_, assembler_.mechanism, posture_, tracked.placement);
    tracked.solved = is_solution(model_, tracked.placement, job_.allowed);
    if (!tracked.solved) return tracked;
    count_motions(tracked);
    job_.control.tally.method = "assembly";
    return tracked;
  }

  const Model& model_;
  const Placement& start_;
  const Job& job_;
  bodies::Layout layout_;
  bodies::Assembler assembler_;
  Posture posture_;
  Progress progress_ = Progress::apart;
};

}  // namespace

std::optional<Tracked> track_assembly(const Model& model, const Placement& start, const Job& job) {
  std::optional<bodies::Reading> reading = bodies::read_mechanism(model, start);
  if (!reading || !reading->layout.is_whole) return std::nullopt;
  const bool has_groups = reading->layout.has_groups;
  Tracked tracked = Assembly(model, start, std::move(*reading), job).track();
  if (has_groups && !tracked.solved) return std::nullopt;
  return tracked;
}

std::optional<Tracked> review_assembly(const Model& model, const Placement& solution, const Job& job) {
  std::optional<bodies::Reading> reading = bodies::read_mechanism(model, solution);
  if (!reading || !reading->layout.is_whole) return std::nullopt;
  return Assembly(model, solution, std::move(*reading), job).review();
}

std::optional<Verdict> assemble(const Model& model, const Placement& start, Purpose purpose, const Job& job) {
  std::optional<bodies::Reading> reading = bodies::read_mechanism(model, start);
  if (!reading) return std::nullopt;
  if (purpose == Purpose::glance) {
    return Verdict{{.placement = start},
                   !reading->layout.has_groups && refute(reading->mechanism, job.allowed, job.control)};
  }
  if (reading->layout.is_whole) {
    Verdict verdict = Assembly(model, start, std::move(*reading), job).solve(purpose);
    if (!verdict.best.solved && !has_bodies(model)) return std::nullopt;
    return verdict;
  }

  // The mates are met first, from any pose. What else there is follows from there, with the general equations.
  const bodies::Layout& layout = reading->layout;
  bodies::Assembler assembler(std::move(reading->mechanism), job.allowed, job.control);
  if (!layout.has_groups && bodies::refute(assembler.mechanism, job.allowed, job.control))
    return Verdict{{.placement = start}, true};
  Verdict verdict;
  Random random;
  const int seeds = purpose == Purpose::solution ? 16 : 3;
  for (int seed = 0; seed < seeds && !verdict.best.solved && (seed == 0 || !job.control.should_stop()); ++seed) {
    Posture posture = layout.start;
    Placement from = start;
    if (seed > 0) {
      const auto chance = [&] { return algebra::vec_of<3>([&](int) { return random.between(-2, 2); }); };
      for (Index part = 0; part < count(posture.poses); ++part) {
        if (!assembler.mechanism.parts[part].is_held) posture.poses[part] = turned(posture.poses[part], chance());
      }
    }
    if (seed > 0 || assembler.follow(posture) != Progress::closed) assembler.rebuild(posture, effort_for_verdict, seed);
    layout.write(model, assembler.mechanism, posture, from);
    Tracked tried = track(model, from, job);
    tried.on_branch = tried.on_branch && seed == 0;
    if (tried.solved || seed == 0) verdict.best = std::move(tried);
  }
  return verdict;
}

bool is_assembly(const Model& model) {
  return has_bodies(model) && bodies::read_mechanism(model, model.drawing)->layout.is_whole;
}

std::vector<char> mobile_bodies(const Model& model, const Placement& solution, const Job& job) {
  auto [mechanism, layout] = *bodies::read_mechanism(model, solution);
  const std::vector<char> parts =
      bodies::Assembler(std::move(mechanism), job.allowed, job.control).mobile_parts(layout.start);
  std::vector<char> mobile(model.objects.size(), 0);
  for (Index object = 0; object < count(mobile); ++object) {
    if (has_unknowns(model, object)) mobile[object] = parts[layout.part_of[object]];
  }
  return mobile;
}

Placement drag_assembly(const Model& model, const Placement& solution, std::span<const Tug> tugs, const Job& job) {
  auto [mechanism, layout] = *bodies::read_mechanism(model, solution);
  std::vector<bodies::Wish> wishes;
  for (const auto& [object, from, to] : tugs) {
    const Index first = model.objects[object].parts[0];
    const Index part = layout.part_of[first == none || layout.part_of[object] != none ? object : first];
    if (part == none) continue;
    const bodies::Layout::Source& source = layout.sources[part];
    const algebra::Pose drawn =
        source.body == none ? algebra::Pose{} : algebra::read_pose(&model.drawing[model.objects[source.body].place]);
    wishes.push_back({part, drawn.local(from - drawn.origin) - source.center, to});
  }
  bodies::Assembler assembler(std::move(mechanism), job.allowed, job.control);
  Posture posture = layout.start;
  assembler.drag(posture, wishes);
  Placement placement = solution;
  layout.write(model, assembler.mechanism, posture, placement);
  return placement;
}

std::vector<Index> changed_dimensions(const Model& model, const Placement& start) {
  const std::optional<bodies::Reading> reading = bodies::read_mechanism(model, start);
  std::vector<Index> changed;
  if (!reading) return changed;
  constexpr double same = 1e-7;
  for (const bodies::Mate& mate : reading->mechanism.mates) {
    const double unit = mate.is_angular() ? 1 : reading->mechanism.length;
    if (mate.is_dimension && std::abs(reading_of(mate, reading->layout.start.poses) - mate.value) > same * unit)
      changed.push_back(mate.rule);
  }
  return changed;
}

bool has_turns_to_make(const Model& model) {
  for (Index index = 0; model.dim == 3 && index < count(model.constraints); ++index) {
    const Constraint& c = model.constraints[index];
    if (c.type == ConstraintType::turn &&
        std::abs(turn_at(model, model.drawing, c, model.operands[index]) - c.value) > 180)
      return true;
  }
  return false;
}

}  // namespace gcs::detail::tracking
