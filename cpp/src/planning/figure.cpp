#include <algorithm>
#include <array>

#include <gcs/equations/lower.hpp>
#include <gcs/graph/disjoint_sets.hpp>
#include <gcs/planning/figure.hpp>
#include <gcs/rigidity/freedom.hpp>
#include <gcs/rigidity/witness.hpp>

namespace gcs::detail {
namespace {

RuleKind kind_of_rule(const Model& model, Index rule) {
  if (rule >= count(model.constraints)) {
    return model.own_equations(rule - count(model.constraints)) > 0 ? RuleKind::other : RuleKind::absent;
  }
  const auto on = model.operands[rule];
  const bool of_points = std::ranges::all_of(on, [&](Index object) { return model.atom(object) == Atom::point; });
  switch (model.constraints[rule].type) {
    case ConstraintType::coincident:
      return of_points ? RuleKind::alias : RuleKind::other;
    case ConstraintType::distance:
      if (model.constraints[rule].value == 0) return of_points ? RuleKind::alias : RuleKind::other;
      return of_points || on.size() == 1 ? RuleKind::bar : RuleKind::other;
    case ConstraintType::measured:
      return RuleKind::absent;
    case ConstraintType::fixed:
      return RuleKind::fixed;
    case ConstraintType::rigid:
      return RuleKind::rigid;
    default:
      break;
  }
  const TiedTo tie = tie_of(model, rule);
  return tie == TiedTo::nothing ? RuleKind::other : tie == TiedTo::directions ? RuleKind::upright : RuleKind::placed;
}

/// Calls `visit` for each object whose own numbers the terms read, directly or through a segment's or arc's helpers.
template <class Visit>
void for_each_read(const Model& model, const System& system, std::span<const Term> terms, Visit&& visit) {
  for (const Term& term : terms) {
    for (const Index index : {term.a, term.b, term.c, term.d}) {
      const Number& number = system.numbers[index];
      if (!number.unknown() || number.of_rule) continue;
      if (model.atom(number.owner) != Atom::none) {
        visit(number.owner);
      } else {
        visit(model.objects[number.owner].parts[0]);
        visit(model.objects[number.owner].parts[1]);
      }
    }
  }
}

}  // namespace

struct Figure::Ranks {
  explicit Ranks(const Figure& figure) : witness(figure.model, figure.control), moves(figure.node_limit(), 0) {
    if (!figure.is_tied()) return;
    const Kinematics<Noisy>& kinematics = witness.kinematics();
    const System& system = witness.system();
    for (Index equation = 0; equation < system.equations.size(); ++equation) {
      const Index rule = system.origins[equation].rule;
      if (rule == none || (figure.kind(rule) != RuleKind::upright && figure.kind(rule) != RuleKind::placed)) continue;
      const auto row = kinematics.rate(equation);
      if (figure.kind(rule) == RuleKind::upright) ties(Frame::upright).add(row);
      ties(Frame::ground).add(row);
    }
    for (Index rule = 0; rule < figure.rule_limit(); ++rule) {
      if (figure.kind(rule) != RuleKind::fixed) continue;
      for (const Index node : figure.scope(rule)) kinematics.hold(node, ties(Frame::ground));
    }
  }

  Twists<Noisy>& ties(Frame frame) { return by_frame[static_cast<int>(frame)]; }

  Witness witness;
  std::array<Twists<Noisy>, 3> by_frame;  ///< The displacements that the tied rules of each Frame leave free.
  std::vector<char> moves;
  std::vector<Index> objects, rules, held;
  Lists<> bodies;
};

Figure::Figure(const Model& of, const System& system, Control& run_by)
    : model(of), control(run_by), nodes_(of.objects.size()), equations_(equation_count(of, system)) {
  kinds_.reserve(model.rule_limit());
  for (Index rule = 0; rule < model.rule_limit(); ++rule) {
    kinds_.push_back(kind_of_rule(model, rule));
    tied_ = tied_ || !admits(Frame::free, rule);
  }
  for (Index object = 0; object < node_limit(); ++object) {
    const auto weight = static_cast<std::int8_t>(freedoms_of(model.type(object), model.dim));
    nodes_[object] = {object, none, none, weight, is_point(object)};
  }
  if (std::ranges::count(kinds_, RuleKind::alias) > 0) join_aliases();
  read_rules(system);
  rules_at_ = transposed(scopes_, node_limit());
}

Figure::~Figure() = default;

void Figure::join_aliases() {
  DisjointSets sets(node_limit());
  for (Index rule = 0; rule < rule_limit(); ++rule) {
    if (kind(rule) == RuleKind::alias) sets.join(model.operands[rule][0], model.operands[rule][1]);
  }
  for (Index object = node_limit() - 1; object >= 0; --object) {
    const Index node = sets.find(object);
    if (node == object) continue;
    nodes_[object] = {node, nodes_[node].next_object};
    nodes_[node].next_object = object;
  }
  earlier_alias_.assign(model.constraints.size(), none);
  for (Index rule = 0; rule < rule_limit(); ++rule) {
    if (kind(rule) != RuleKind::alias) continue;
    earlier_alias_[rule] = std::exchange(nodes_[node_of(model.operands[rule][0])].last_alias, rule);
  }
}

void Figure::read_rules(const System& system) {
  scopes_.ends.reserve(rule_limit());
  scopes_.items.reserve(2 * model.operands.items.size());
  const auto add = [&](Index object) { scopes_.add(node_of(object)); };
  Index equation = 0;
  for (Index rule = 0; rule < rule_limit(); ++rule) {
    const Index first = count(scopes_.items);
    const bool whole = kind(rule) == RuleKind::bar || kind(rule) == RuleKind::fixed || kind(rule) == RuleKind::rigid;
    if (whole) {
      for (const Index operand : model.operands[rule]) for_each_owner(model, operand, add);
    }
    for (; equation < system.equations.size() && system.origins[equation].rule <= rule; ++equation) {
      if (whole || kind(rule) == RuleKind::alias || system.origins[equation].rule != rule) continue;
      for_each_read(model, system, system.equations[equation], add);
    }
    const auto begin = scopes_.items.begin() + first;
    std::sort(begin, scopes_.items.end());
    scopes_.items.erase(std::unique(begin, scopes_.items.end()), scopes_.items.end());
    scopes_.close();
    if (kind(rule) == RuleKind::bar && scope(rule).size() < 2) kinds_[rule] = RuleKind::other;
    if (kind(rule) == RuleKind::bar) continue;
    for (const Index node : scope(rule)) nodes_[node].generic = false;
  }
}

void Figure::append_objects(Index node, std::vector<Index>& objects) const {
  for (Index object = node; object != none; object = nodes_[object].next_object) objects.push_back(object);
}

void Figure::append_aliases(Index node, std::vector<Index>& rules) const {
  for (Index rule = nodes_[node].last_alias; rule != none; rule = earlier_alias_[rule]) rules.push_back(rule);
}

Figure::Ranks& Figure::ranks() {
  if (!ranks_) ranks_ = std::make_unique<Ranks>(*this);
  return *ranks_;
}

Index Figure::dor(std::span<const Index> nodes, Frame frame) {
  const Index full = full_dor(model.dim);
  if (frame == Frame::free && std::ranges::all_of(nodes, [&](Index node) { return is_generic(node); })) {
    return count(nodes) >= model.dim ? full : count(nodes) == 2 ? 5 : count(nodes) * model.dim;
  }
  if (model.dim == 2) {
    // No placement of a point and a line in the plane is special.
    const auto is_line = [&](Index node) { return model.atom(node) == Atom::line; };
    const bool has_point = std::ranges::any_of(nodes, [&](Index node) { return is_point(node); });
    if (has_point && std::ranges::any_of(nodes, is_line)) return full;
  }
  if (frame == Frame::free && nodes.size() == 1) return is_radius(nodes[0]) ? 0 : freedoms(nodes[0]);
  Twists<Noisy>& twists = ranks().ties(frame);
  const int tied = twists.rank();
  for (std::size_t k = 0; k < nodes.size() && twists.rank() < full; ++k) {
    ranks_->witness.kinematics().hold(nodes[k], twists);
  }
  const Index found = twists.rank();
  twists.rewind(tied);
  return found;
}

Index Figure::link_equations(Index a, Index b) {
  const bool lines_in_space = freedoms(a) == 4 && freedoms(b) == 4;
  const Index usual = lines_in_space ? 2 : 1;
  return freedoms(a) + freedoms(b) - dor(std::array{a, b}) == usual ? usual : 0;
}

Index Figure::motions(const Trial& trial) {
  Ranks& part = ranks();
  part.objects.clear();
  part.held.clear();
  part.rules = trial.rules;
  part.bodies = trial.bodies;
  for (const Index node : trial.moving) {
    part.moves[node] = 1;
    append_objects(node, part.objects);
    append_aliases(node, part.rules);
  }
  for (const Link& link : trial.links) {
    part.bodies.add(link.a);
    part.bodies.add(link.b);
    part.bodies.close();
  }
  const auto hold = [&](Index object) {
    if (part.moves[node_of(object)] == 0) part.held.push_back(object);
  };
  for (const Index node : trial.moving) for_each_owner(model, node, hold);
  for (const Index node : part.bodies.items) hold(node);
  for (const Index rule : trial.rules) {
    for (const Index node : scope(rule)) {
      if (part.moves[node] == 0) append_objects(node, part.held);
    }
    if (rule >= count(model.constraints)) continue;
    for (const Index operand : model.operands[rule]) for_each_owner(model, operand, hold);
  }
  for (const Index node : trial.moving) part.moves[node] = 0;
  return part.witness.motions(part.objects, part.rules, part.bodies, part.held);
}

bool Figure::has_deformation() {
  Index spare = 0;
  for (Index node = 0; node < node_limit(); ++node) spare += freedoms(node);
  for (Index rule = 0; rule < rule_limit(); ++rule) spare -= scope(rule).empty() ? 0 : equations(rule);
  if (spare > full_dor(model.dim)) return true;
  // Where the rank is in doubt, each redundant equation may have been taken for a deformation.
  const Freedom freedom = generic_freedom(model, control);
  return freedom.deformations > (freedom.reliable ? 0 : freedom.redundancy);
}

}  // namespace gcs::detail
