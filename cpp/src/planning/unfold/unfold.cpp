// Walks the steps of a plan, and runs the passes on each cluster as it becomes due:
//
//   survey          once, before all: what the figure has                                        -> Survey
//   rules, links    copy objects into the cluster, write its rows, take out equalities           -> Draft::rows
//   gauge, flips    take out its displacements, and the second direction of each line and plane  -> pins and guards
//   blocks          choose independent rows, cut them by matching, give blocks of bars a frame
//   stages          append each block, after the poses and carried copies that it reads          -> Unfolded
//
// They take turns because a cluster's rows read what earlier clusters have solved. All that they share is in Draft.
#include <algorithm>

#include "blocks.hpp"
#include "gauge.hpp"
#include "links.hpp"
#include "refined_blocks.hpp"

namespace gcs::detail {
namespace unfolding {
namespace {

class Unfolder : Pass {
 public:
  /// With `by_steps`, each step is cut by itself, and nothing is brought into one frame at the end.
  Unfolder(Draft& draft, bool by_steps)
      : Pass(draft),
        plan_(survey_.plan),
        by_steps_(by_steps),
        stages_(draft),
        rules_(draft, by_steps),
        links_(draft, rules_, stages_),
        gauge_(draft),
        blocks_(draft, stages_) {}

  /// False if it was stopped.
  bool run() {
    for (Index& step = clusters_.step; step < count(plan_.steps); ++step) {
      if (step % 64 == 63 && control_.should_stop()) return false;
      take_step(plan_.steps[step]);
      if (by_steps_) step_of_stage.resize(out_.stages.size(), step);
    }
    for (const Polygon& polygon : survey_.polygons.found) rules_.add_polygon(clusters_[0], polygon);
    std::vector<Cluster*> roots = clusters_.roots();
    for (Cluster* root : roots) flush(*root, true);
    std::erase_if(roots, [](const Cluster* root) { return root->members.empty(); });
    out_.rigid &= roots.size() <= 1;
    out_.gauge_flaw = gauge_.flaw();
    out_.first_output = count(out_.stages);
    if (by_steps_) {
      step_of_stage.resize(out_.stages.size(), count(plan_.steps) - 1);
    } else {
      list_bars();
      list_outputs(std::move(roots));
    }
    return !control_.stopped();
  }

  std::vector<Index> step_of_stage;  ///< With `by_steps`.

 private:
  void take_step(const Step& step) {
    if (step.kind == StepKind::measure) return;  // A link is read where it is used.
    Cluster& cluster = clusters_[step.cluster];
    if (const Index frame = clusters_.radius_frame; frame != none && &clusters_.of_frame(frame) != &cluster) {
      flush(clusters_.of_frame(frame));
    }
    auto bodies = plan_[step.bodies];
    for (const Index body : bodies) flush(clusters_[body]);
    for (const Index link : plan_[step.links]) flush(clusters_[plan_.links[link].source]);

    if (!bodies.empty() && cluster.members.empty() && cluster.unknowns.empty() && !cluster.grounded) {
      clusters_.take_over(cluster, clusters_[bodies.front()]);
      bodies = bodies.subspan(1);
    }
    if (step.kind == StepKind::place) {
      for (const Index body : bodies) place(cluster, clusters_[body]);
      bodies = {};
    }
    for (const Index object : plan_[step.objects]) rules_.copy_in(cluster, object);
    for (const Index rule : plan_[step.rules]) rules_.add_rule(cluster, rule);
    for (const Index link : plan_[step.links]) links_.add_link(cluster, plan_.links[link]);
    for (std::size_t k = 0; k < bodies.size(); ++k) {
      for (const Index other : bodies.first(k)) {
        for (const Index object : clusters_.shared_objects(clusters_[other], clusters_[bodies[k]])) {
          rules_.copy_in(cluster, object);
        }
      }
    }
    for (const Index body : bodies) links_.add_body(cluster, clusters_[body]);
    if (by_steps_ || !plan_.refine) flush(cluster);
    for (const Index body : bodies) place(cluster, clusters_[body]);
  }

  /// Turns what waits in the cluster into stages. What is loose goes on waiting, unless this is the `last` chance.
  void flush(Cluster& cluster, bool last = false) {
    if (Index& frame = clusters_.radius_frame; frame != none && &clusters_.of_frame(frame) == &cluster) frame = none;
    if ((cluster.unknowns.empty() && cluster.rows.empty() && cluster.guards.empty()) || control_.stopped()) return;
    rules_.straighten_spokes(cluster);
    gauge_.fix(cluster);
    blocks_.cut_into_stages(cluster, last);
  }

  /// Hangs a solved body on the cluster, by the objects that they share.
  void place(Cluster& cluster, Cluster& body) {
    if (&cluster == &body) return;
    flush(cluster, true);
    flush(body, true);
    std::vector<Index> shared = clusters_.shared_objects(cluster, body);
    const Index host = clusters_.frame_holding(cluster, shared, false);
    const Index guest = clusters_.frame_holding(body, shared, false);
    const Index joint = stages_.new_joint(host, guest, shared);
    out_.joints[joint].symmetric = shared.size() == body.members.size() || body.gauge.turned < dim_ - 1;
    out_.rigid &= !body.grounded;
    // A plan may let the cluster's own displacements place a body. Its gauge knows nothing of that, and would take them
    // out a second time, so such stages prove nothing and the figure has to be cut by matching alone.
    if (shared.size() < body.members.size() && (shared.empty() || (cluster.grounded && gauge_.ground_can_turn()))) {
      out_.rigid = false;
      gauge_.note(GaugeFlaw::body_placed_freely);
    }
    if (!surely_fit(host, guest, shared)) stages_.check_fit(joint);
    clusters_.join(cluster, body, host, guest, joint, std::move(shared));
  }

  /// Too few points to have a handedness fit where both frames give them the same lengths.
  bool surely_fit(Index host, Index guest, std::span<const Index> shared) {
    if (count(shared) > dim_) return false;
    for (Index i = 0; i < count(shared); ++i) {
      if (model_.atom(shared[i]) != Atom::point) return false;
      for (const Index other : shared.first(i)) {
        const auto length = [&](Index frame) {
          return clusters_.bars.find_unordered(clusters_.copy_at(frame, shared[i]), clusters_.copy_at(frame, other));
        };
        if (length(host) == none || length(host) != length(guest)) return false;
      }
    }
    return true;
  }

  void list_bars() {
    const auto numbers = [&](Index copy) {
      Triple at{};
      for (int k = 0; k < dim_; ++k) at[k] = variables_.resolved(clusters_.copies[copy].first + k);
      return at;
    };
    out_.bars.reserve(rows_.cluster_bars.size());
    for (const Index row : rows_.cluster_bars) {
      const Bar& bar = rows_[row].bar;
      out_.bars.push_back({numbers(bar.a), numbers(bar.b), variables_.resolved(bar.length), rows_[row].moved});
    }
  }

  /// Of several roots, the largest speaks for an object, and the ground before all.
  void list_outputs(std::vector<Cluster*> roots) {
    std::ranges::stable_sort(roots, std::greater{},
                             [](const Cluster* root) { return std::pair(root->grounded, root->members.size()); });
    out_.outputs.reserve(model_.objects.size());
    std::vector<char> listed(model_.objects.size(), 0);
    for (const Cluster* root : roots) {
      for (const Index object : root->members) {
        if (count(out_.outputs) % 256 == 255 && control_.should_stop()) return;
        if (std::exchange(listed[object], 1) != 0) continue;
        const Site site = stages_.solved_site(clusters_.copy_at(root->frame, object));
        out_.outputs.push_back({object, site, count(out_.drawn_frames)});
      }
      out_.drawn_frames.push_back(root->gauge.drawn);
    }
    for (Index object = 0; object < count(model_.objects); ++object) {
      if (placement_size(model_.type(object), dim_) == 0 || listed[object] != 0) continue;
      if (clusters_.newest(object) == none) {
        out_.rigid = false;
      } else {
        out_.outputs.push_back({object, stages_.solved_site(clusters_.newest(object))});
      }
    }
  }

  const Plan& plan_;
  const bool by_steps_;
  StageWriter stages_;
  RuleWriter rules_;
  LinkWriter links_;
  GaugeFixer gauge_;
  BlockCutter blocks_;
};

}  // namespace
}  // namespace unfolding

std::optional<Unfolded> unfold(const Model& model, const System& system, const Plan& plan, const UnfoldOptions& options,
                               Control& control) {
  const unfolding::Survey survey(model, system, plan, options);
  // A witness may be unlucky, and then only loses rank. A refutation expects loose figures, so it takes the first.
  constexpr int most_witnesses = 3;
  for (int attempt = 0;; ++attempt) {
    unfolding::Draft draft(survey, control, attempt);
    if (!unfolding::Unfolder(draft, false).run()) return std::nullopt;
    if (draft.out.rigid || survey.only_bars || options.widen || attempt + 1 == most_witnesses)
      return std::move(draft.out);
  }
}

std::optional<std::vector<RefinedBlock>> refined_blocks(const Model& model, const System& system, const Plan& plan,
                                                        Control& control) {
  UnfoldOptions options;
  options.localize = false;
  const unfolding::Survey survey(model, system, plan, options);
  unfolding::Draft draft(survey, control, 0);
  unfolding::Unfolder unfolder(draft, true);
  if (!unfolder.run()) return std::nullopt;
  return describe(draft, unfolder.step_of_stage);
}

const char* in_words(GaugeFlaw flaw) {
  switch (flaw) {
    case GaugeFlaw::faint_tie:
      return "what is fixed or offset only just holds the figure";
    case GaugeFlaw::turn_by_branch:
      return "its offsets let it turn in some solutions, and not in others";
    case GaugeFlaw::turn_without_axis:
      return "it may turn, but not about one axis";
    case GaugeFlaw::turn_held_by_line:
      return "only a line or a plane shows how far it has turned";
    case GaugeFlaw::slipping_pin:
      return "only lines and planes show how far it has slid, where a point would do";
    case GaugeFlaw::unknown_side:
      return "a stored side may depend on the direction of a line or a plane";
    case GaugeFlaw::symmetric_group:
      return "a half turn may keep one of its rigid groups";
    case GaugeFlaw::body_placed_freely:
      return "the plan places a cluster by one of them";
    case GaugeFlaw::loose_stage:
      return "its equations leave a motion that its rank does not show";
    case GaugeFlaw::none:
      break;
  }
  return "";
}

}  // namespace gcs::detail
