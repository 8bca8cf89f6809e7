// Counts propose and a rank decides: bars are counted and contracted into bodies, and the rest is eliminated.
#include <algorithm>
#include <numeric>

#include <gcs/equations/contacts.hpp>
#include <gcs/equations/context.hpp>
#include <gcs/equations/lower.hpp>
#include <gcs/equations/vectors.hpp>
#include <gcs/graph/bar_graph.hpp>
#include <gcs/model/poses.hpp>
#include <gcs/rigidity/assemblies.hpp>
#include <gcs/rigidity/dependent_sets.hpp>
#include <gcs/rigidity/freedom.hpp>
#include <gcs/rigidity/motions.hpp>
#include <gcs/rigidity/rigid_parts.hpp>
#include <gcs/rigidity/witness.hpp>

namespace gcs::detail {
namespace {

struct Request {
  const Model& model;
  const Placement* placement;  ///< Null for the drawing.
  bool counts_only;
  std::size_t max_overlapping;
  Control& control;
  Index implied = 0;  ///< This many constraints, the last, only state what the others imply.
};

/// The bodies of the bars between points that are `generic`. Here bars go by their rules.
struct Contraction {
  Contraction(const Request& request, const std::vector<char>& generic, DependentSets& sets) {
    const Model& model = request.model;
    std::vector<std::array<Index, 2>> ends;
    ends.reserve(model.constraints.size());
    rule_of.reserve(model.constraints.size());
    for (Index index = 0; index < count(model.constraints); ++index) {
      const auto bar = bar_ends(model, index);
      if (!bar || generic[(*bar)[0]] == 0 || generic[(*bar)[1]] == 0) continue;
      ends.push_back(*bar);
      rule_of.push_back(index);
    }
    const BarGraph graph(count(model.objects), std::move(ends));
    const auto list = [&](std::span<const Index> bars) {
      if (request.counts_only) return false;
      std::vector<Index> rules;
      for (const Index bar : bars) rules.push_back(rule_of[bar]);
      if (rules.empty()) sets.skip();
      sets.add(std::move(rules));
      return !sets.truncated();
    };
    bodies =
        model.dim == 2 ? find_planar_bodies(graph, list, request.control) : grow_spatial_bodies(graph, request.control);
  }

  std::vector<Index> rule_of;
  BarBodies bodies;
};

void take_sets(const DependentSets& sets, Findings& findings) {
  findings.dependent.assign(sets.sets().begin(), sets.sets().end());
  findings.dependent_truncated = sets.truncated();
}

bool is_framework(const Model& model) {
  const auto fits = [](const Object& o) {
    return atom_of(o.type) == Atom::point || (atom_of(o.type) == Atom::none && kind_of(o.type).equations == 0);
  };
  if (!std::ranges::all_of(model.objects, fits)) return false;
  for (Index index = 0; index < count(model.constraints); ++index) {
    if (!bar_ends(model, index)) return false;
  }
  return true;
}

/// The dependent sets of a framework that grew as one body, from as much of that growth as has enough of them.
void explain_first_redundant_bars(const Request& request, const BarBodies& body, Findings& findings) {
  const Model& model = request.model;
  const std::size_t last = std::min(body.redundant.size() - 1, request.max_overlapping);
  std::vector<char> is_early(model.objects.size(), 0);
  const auto has_grown = [&](Index bar) {
    return std::ranges::all_of(*bar_ends(model, bar), [&](Index end) { return is_early[end] != 0; });
  };
  for (auto next = body.vertices.items.begin(); !has_grown(body.redundant[last]); ++next) is_early[*next] = 1;
  std::vector<Index> bars;
  for (Index bar = 0; bar < count(model.constraints); ++bar) {
    if (has_grown(bar)) bars.push_back(bar);
  }
  const Model early = with_constraints(model, bars);
  const System system = lower(early);
  auto values = exact_witness(early, system, request.control);
  if (!values) return;
  DependentSets sets(early.rule_limit(), request.max_overlapping);
  find_dependent_sets(Kinematics<Modular>(early, system, std::move(*values)), std::vector<char>(early.rule_limit(), 0),
                      sets, request.control);
  if (!has_grown(body.redundant.back())) sets.skip();
  take_sets(sets, findings);
  for (std::vector<Index>& set : findings.dependent) {
    for (Index& rule : set) rule = bars[rule];
  }
}

/// For points and bars the count is exact in the plane, and in space if one body grows to hold them all.
std::optional<Findings> count_framework(const Request& request) {
  const Model& model = request.model;
  Findings findings;
  for (const Object& object : model.objects) findings.changing.push_back(atom_of(object.type) == Atom::point ? 1 : 0);
  DependentSets sets(model.rule_limit(), request.max_overlapping);
  const Contraction contraction(request, findings.changing, sets);

  const auto points = static_cast<Index>(std::ranges::count(findings.changing, 1));
  findings.redundancy = count(contraction.bodies.redundant);
  if (model.dim == 3) {
    const Lists<>& bodies = contraction.bodies.vertices;
    if (bodies.size() != 1 || count(bodies[0]) != points) return std::nullopt;
  }
  findings.dof = model.dim * points - count(model.constraints) + findings.redundancy;
  findings.deformations = std::max(findings.dof - full_dor(model.dim), 0);
  if (request.counts_only || request.control.should_stop()) return findings;
  if (model.dim == 3 && findings.redundancy > 0) {
    explain_first_redundant_bars(request, contraction.bodies, findings);
  } else {
    take_sets(sets, findings);
  }
  findings.rigid_parts = complete_parts(model, contraction.bodies.vertices, findings.changing);
  findings.motions = untied_motions(model, findings);
  return findings;
}

template <class T>
class RankAtWitness {
 public:
  RankAtWitness(const Request& request, const Kinematics<T>& kinematics)
      : request_(request),
        kinematics_(kinematics),
        sets_(model_.rule_limit(), request.max_overlapping),
        contraction_(request, generic_points(), sets_),
        elimination_(request.control),
        left_out_(model_.rule_limit(), 0) {
    for (Index index = 0; index < count(model_.constraints); ++index) {
      for_each_implied_arc(model_, index, [&](Index arc) { left_out_[arc] = 1; });
    }
    for (const Index bar : contraction_.bodies.redundant) left_out_[contraction_.rule_of[bar]] = 1;
  }

  Freedom count_freedom() {
    if (request_.control.should_stop()) return {};
    const auto& [rows, columns] = contracted_rows();
    if (request_.control.should_stop() || !elimination_.run(rows, columns)) return {};
    has_dependent_rows_ = elimination_.rank() < rows.size();
    const auto known = std::ranges::count_if(system_.numbers, [](const Number& number) { return !number.unknown(); });
    Freedom freedom;
    freedom.dof = columns - static_cast<Index>(known) - elimination_.rank();
    const Index displacements = allowed_displacements();
    freedom.deformations = std::max(freedom.dof - displacements, 0);
    const std::vector<Index> equations = equation_count(model_, system_);
    Index rank = -freedom.dof;
    for (const Object& object : model_.objects) rank += freedoms_of(object.type, model_.dim);
    freedom.redundancy = std::max(std::accumulate(equations.begin(), equations.end(), 0) - rank, 0);
    freedom.reliable = !elimination_.doubtful() && freedom.dof >= displacements;
    return freedom;
  }

  void find_dependences(Findings& findings) {
    // The pebble game has listed those of its own bars. In space, the first few are put back for the rank to explain.
    const std::vector<Index>& redundant = contraction_.bodies.redundant;
    std::vector<char> has_one(contraction_.bodies.vertices.size(), 0);
    std::size_t room = request_.max_overlapping;
    for (Index k = 0; model_.dim == 3 && k < count(redundant); ++k) {
      const bool is_first = std::exchange(has_one[contraction_.bodies.body_of[redundant[k]]], 1) == 0;
      if (!is_first && room == 0) {
        sets_.skip();
        continue;
      }
      room -= is_first ? 0 : 1;
      left_out_[contraction_.rule_of[redundant[k]]] = 0;
      has_dependent_rows_ = true;
    }
    std::fill_n(left_out_.begin() + count(model_.constraints) - request_.implied, request_.implied, 1);
    if (has_dependent_rows_ && !find_dependent_sets(kinematics_, left_out_, sets_, request_.control)) {
      findings.reliable = false;
    }
    take_sets(sets_, findings);
  }

  void find_parts(Findings& findings) {
    findings.changing.assign(model_.objects.size(), 0);
    const std::vector<T> motion = findings.dof > 0 ? random_motion() : std::vector<T>();
    for (Index number = 0; number < count(system_.numbers) && findings.dof > 0; ++number) {
      const Number& kind = system_.numbers[number];
      if (kind.role == Role::own && !is_zero(motion[number])) findings.changing[kind.owner] = 1;
    }
    if (findings.deformations > 0) {
      const RigidParts parts = find_rigid_parts<T>(kinematics_, motion, request_.control);
      findings.rigid_parts = complete_parts(model_, parts.members, findings.changing);
      findings.rigid_parts_exhaustive = parts.exhaustive;
    } else if (model_.objects.size() > 1) {
      std::vector<Index>& all = findings.rigid_parts.emplace_back(model_.objects.size());
      std::iota(all.begin(), all.end(), 0);
    }
  }

  std::vector<T> random_motion() { return elimination_.null_vector(random_); }

 private:
  /// The points that no rule without a value reads. Any two others at different spots are as good, up to a similarity.
  [[nodiscard]] std::vector<char> generic_points() const {
    std::vector<char> generic(model_.objects.size(), 1);
    for (Index equation = 0; equation < system_.equations.size(); ++equation) {
      if (holds_dimension(model_, system_, equation)) continue;
      for (const Term& term : system_.equations[equation]) {
        for (const Index number : {term.a, term.b, term.c, term.d}) {
          if (system_.numbers[number].role == Role::own) generic[system_.numbers[number].owner] = 0;
        }
      }
    }
    Index first = none;
    for (Index index = 0; index < count(model_.constraints); ++index) {
      for (const Index end : bar_ends(model_, index).value_or(std::array{none, none})) {
        if (end == none || generic[end] != 0 || (first != none && !kinematics_.are_apart(first, end))) continue;
        generic[end] = 1;
        if (std::exchange(first, end) != none) return generic;
      }
    }
    return generic;
  }

  /// The Jacobian, in which a large body has a twist of its own in place of its bars. The column of a number is its
  /// index.
  [[nodiscard]] std::pair<SparseRows<T>, Index> contracted_rows() const {
    constexpr std::size_t large = 8;
    const BarBodies& bodies = contraction_.bodies;
    std::vector<char> left_out = left_out_;
    for (Index bar = 0; bar < count(bodies.body_of); ++bar) {
      const Index body = bodies.body_of[bar];
      if (body != none && bodies.vertices[body].size() >= large) left_out[contraction_.rule_of[bar]] = 1;
    }
    SparseRows<T> rows;
    rows.items.reserve(2 * system_.equations.items.size());
    for (Index equation = 0; equation < system_.equations.size(); ++equation) {
      const Index rule = system_.origins[equation].rule;
      if (equation % 8192 == 8191 && request_.control.should_stop()) break;
      if (rule == none || left_out[rule] == 0) kinematics_.add_gradient(equation, rows, [](Index n) { return n; });
    }
    Index columns = count(system_.numbers);
    for (Index body = 0; body < bodies.vertices.size(); ++body) {
      if (bodies.vertices[body].size() < large) continue;
      for (const Index point : bodies.vertices[body]) {
        if (point % 4096 == 4095 && request_.control.should_stop()) return {};
        kinematics_.for_each_velocity(point, [&](Index number, const auto& velocity) {
          rows.add({number, T(-1.0)});
          for (Index k = 0; k < full_dor(model_.dim); ++k) {
            if (magnitude(velocity[k]) > 0) rows.add({columns + k, velocity[k]});
          }
          rows.close();
        });
      }
      columns += full_dor(model_.dim);
    }
    return {std::move(rows), columns};
  }

  /// The displacements that move the figure, less those that the rules tied to the axes forbid.
  [[nodiscard]] Index allowed_displacements() const {
    std::vector<Index> all(model_.objects.size());
    std::iota(all.begin(), all.end(), 0);
    const Index dor = kinematics_.dor(all);
    Twists<T> forbidden;
    for (Index equation = 0; equation < system_.equations.size() && forbidden.rank() < dor; ++equation) {
      const Index rule = system_.origins[equation].rule;
      if (rule == none || rule >= count(model_.constraints) || !is_tied_to_axes(model_.constraints[rule].type))
        continue;
      if (model_.constraints[rule].type == ConstraintType::fixed) {
        for_each_owner(model_, model_.operands[rule][0], [&](Index owner) { kinematics_.hold(owner, forbidden); });
        continue;
      }
      forbidden.add(kinematics_.rate(equation));
    }
    return std::max(dor - forbidden.rank(), 0);
  }

  const Request& request_;
  const Kinematics<T>& kinematics_;
  const Model& model_ = kinematics_.model;
  const System& system_ = kinematics_.system;
  DependentSets sets_;
  Contraction contraction_;
  Elimination<T> elimination_;
  std::vector<char> left_out_;  ///< The rules that are known to add no rank.
  bool has_dependent_rows_ = false;
  Random random_{1};
};

template <class T>
Findings examine_with(const Request& request, RankAtWitness<T>& rank) {
  Findings findings;
  static_cast<Freedom&>(findings) = rank.count_freedom();
  if (request.counts_only || request.control.should_stop()) return findings;
  rank.find_dependences(findings);
  if (!request.control.should_stop()) rank.find_parts(findings);
  return findings;
}

bool needs_directions(const Request& request, const Findings& findings) {
  const auto is_tied = [](const Constraint& c) { return is_tied_to_axes(c.type); };
  return findings.dof > 0 && std::ranges::any_of(request.model.constraints, is_tied);
}

void describe(RankAtWitness<Noisy>& rank, const Witness& witness, Findings& findings) {
  std::array<std::vector<Noisy>, motion_samples> samples;
  for (std::vector<Noisy>& sample : samples) sample = rank.random_motion();
  findings.motions = describe_motions(witness.kinematics(), samples, findings);
}

std::optional<Findings> examine_exactly(const Request& request) {
  const Model& model = request.model;
  if (!may_have_exact_witness(model)) return std::nullopt;
  const System system = lower(model);
  if (request.control.should_stop()) return std::nullopt;
  auto values = exact_witness(model, system, request.control);
  if (!values || request.control.should_stop()) return std::nullopt;
  const Kinematics<Modular> kinematics(model, system, std::move(*values));
  RankAtWitness<Modular> rank(request, kinematics);
  Findings findings = examine_with(request, rank);
  if (request.counts_only || request.control.should_stop()) return findings;
  if (!needs_directions(request, findings)) {
    findings.motions = untied_motions(model, findings);
    return findings;
  }
  // The field knows what moves, but not which way.
  const Witness witness(model, request.control);
  if (request.control.should_stop()) return findings;
  const Request counts{model, nullptr, true, 0, request.control};
  RankAtWitness<Noisy> real(counts, witness.kinematics());
  real.count_freedom();
  if (!request.control.should_stop()) describe(real, witness, findings);
  return findings;
}

/// Whether a rank may be wrong with no close call: doubles hardly tell the objects apart, or a `rigid` group has been
/// torn, so that its axes mean nothing.
bool is_misleading(const Model& model, const Witness& witness) {
  constexpr double most_noise = 1e-3;  // In typical lengths. A shake is only some tens of times that.
  const auto is_noisy = [](const Noisy& x) { return !(x.spread() < most_noise); };
  const auto is_group = [&](Index rule) {
    return rule < count(model.constraints) && model.constraints[rule].type == ConstraintType::rigid;
  };
  return std::ranges::any_of(witness.kinematics().values, is_noisy) || std::ranges::any_of(witness.unmet(), is_group);
}

/// Where two curves are forced to run together, their point of contact slides, which is no motion of the figure.
void discount_sliding_contacts(const Model& model, const System& witness, Freedom& freedom) {
  const Index most = std::min(freedom.deformations, freedom.redundancy);
  if (most == 0) return;
  const Index idle = std::min(most, sliding_contacts(model, raise(model, witness, witness.values)));
  freedom.dof -= idle;
  freedom.deformations -= idle;
  freedom.redundancy -= idle;
  freedom.reliable = freedom.reliable && idle == 0;
}

Findings examine_as_stated(const Request& request, const Witness& witness) {
  if (request.control.should_stop()) return {};
  RankAtWitness<Noisy> rank(request, witness.kinematics());
  Findings findings = examine_with(request, rank);
  findings.reliable = findings.reliable && !is_misleading(request.model, witness);
  discount_sliding_contacts(request.model, witness.system(), findings);
  if (request.counts_only || request.control.should_stop()) return findings;
  findings.unmet.assign(witness.unmet().begin(), witness.unmet().end());
  if (needs_directions(request, findings)) {
    describe(rank, witness, findings);
  } else {
    findings.motions = untied_motions(request.model, findings);
  }
  return findings;
}

/// The model with a `parallel` on each two lines that have a distance, and are parallel at the witness unannounced.
Model with_parallels_stated(const Model& model, const System& witness) {
  constexpr double parallel_sine = 1e-7;
  const auto way = [&](Index line) { return algebra::read<3>(&witness.values[witness.slots[line].way]); };
  const Parallels known(model);
  Model stated = model;
  for (Index index = 0; index < count(model.constraints); ++index) {
    const auto on = model.operands[index];
    if (model.constraints[index].type != ConstraintType::distance || on.size() != 2) continue;
    if (model.shape(on[0]) != Shape::line || model.shape(on[1]) != Shape::line) continue;
    if (known.implied(on[0], on[1]) || norm(cross(way(on[0]), way(on[1]))) > parallel_sine) continue;
    stated.constraints.push_back({.type = ConstraintType::parallel});
    for (const Index line : on) stated.operands.add(line);
    stated.operands.close();
  }
  return stated;
}

/// The distance of two lines in space is lowered by their nearest points. Where other rules make the lines parallel
/// without saying so, those points slide, which is no motion of the figure. Said aloud, it gives the right equations.
Findings examine_at(const Request& request, const Witness& witness) {
  const Model& model = request.model;
  if (model.dim == 2 || request.control.should_stop()) return examine_as_stated(request, witness);
  const Placement placement = raise(model, witness.system(), witness.system().values);
  if (!has_sliding_gap(model, placement)) return examine_as_stated(request, witness);

  const Model stated = with_parallels_stated(model, witness.system());
  const Witness nearby(stated, placement, request.control);
  const Index added = count(stated.constraints) - count(model.constraints);
  Findings findings = examine_as_stated(
      {stated, nullptr, request.counts_only, request.max_overlapping, request.control, added}, nearby);
  const Findings sliding = examine_as_stated({model, nullptr, true, 0, request.control}, witness);
  findings.reliable = findings.reliable && sliding.dof == findings.dof + added && nearby.unmet().empty();

  const auto equations = [](const Model& of, const System& system) {
    const std::vector<Index> counts = equation_count(of, system);
    return std::reduce(counts.begin(), counts.end());
  };
  const Index more = equations(stated, nearby.system()) - equations(model, witness.system());
  findings.redundancy = std::max(findings.redundancy - more, 0);
  const auto renumber = [&](std::vector<Index>& rules) {
    std::erase_if(rules,
                  [&](Index rule) { return rule >= count(model.constraints) && rule < count(stated.constraints); });
    for (Index& rule : rules) rule -= rule >= count(stated.constraints) ? added : 0;
  };
  std::ranges::for_each(findings.dependent, renumber);
  renumber(findings.unmet);
  return findings;
}

Findings examine_nearby(const Request& request) {
  const auto& [model, placement, counts_only, max_overlapping, control, implied] = request;
  constexpr int most_attempts = 3;
  for (int attempt = 0;; ++attempt) {
    Findings findings = examine_at(request, placement != nullptr ? Witness(model, *placement, control, attempt)
                                                                 : Witness(model, control, attempt));
    if (findings.reliable || attempt + 1 == most_attempts || control.stopped()) return findings;
  }
}

/// Branches of the rules without a value may pass closer to each other than the drawing is exact, and one may have a
/// dependence that the figure has not. The dimensions tell which is meant.
void look_nearer_to_solution(const Request& request, Findings& findings) {
  const Model& model = request.model;
  constexpr std::size_t most_objects = 5000;  // Beyond this, the fit may cost far more than the analysis.
  if (model.objects.size() > most_objects || std::ranges::all_of(model.constraints, is_incidence)) return;
  const Placement start = request.placement != nullptr ? *request.placement : complete_drawing(model);
  auto found = project_near_solution(model, start, request.control);
  if (!found) return;
  const Witness witness(model, std::move(*found), request.control);
  const Findings counts = examine_at({model, nullptr, true, 0, request.control}, witness);
  if (counts.reliable && counts.redundancy < findings.redundancy) findings = examine_at(request, witness);
}

Findings answer(const Request& request) {
  if (auto counted = is_framework(request.model) ? count_framework(request) : std::nullopt) return std::move(*counted);
  if (request.control.should_stop()) return {};
  if (auto exact = examine_exactly(request)) return std::move(*exact);
  if (request.control.should_stop()) return {};
  Findings findings = examine_nearby(request);
  if (findings.redundancy > 0 && !request.control.stopped()) look_nearer_to_solution(request, findings);
  return findings;
}

}  // namespace

Freedom generic_freedom(const Model& model, const Placement& placement, Control& control) {
  if (has_bodies(model)) return freedom_of_assembly(model, placement, control);
  return answer({model, &placement, true, 0, control});
}

Freedom generic_freedom(const Model& model, Control& control) {
  if (has_bodies(model)) return freedom_of_assembly(model, complete_drawing(model), control);
  return answer({model, nullptr, true, 0, control});
}

Findings examine(const Model& model, std::size_t max_overlapping, Control& control) {
  if (has_bodies(model)) return examine_assembly(model, max_overlapping, control);
  const std::optional<Placement> assembled = with_groups_mated(model, control);
  return answer({model, assembled ? &*assembled : nullptr, false, max_overlapping, control});
}

}  // namespace gcs::detail
