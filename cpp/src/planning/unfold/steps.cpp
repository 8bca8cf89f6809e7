// Walks the steps of a plan: copies of objects, and the equations of rules.
#include <algorithm>
#include <cmath>
#include <limits>

#include <gcs/equations/context.hpp>
#include <gcs/rigidity/witness.hpp>
#include <gcs/support/random.hpp>

#include "unfolder.hpp"

namespace gcs::detail {
namespace {

void extend(Span& span, Index index) {
  if (span.size++ == 0) span.first = index;
}

}  // namespace

Unfolder::Unfolder(const Model& model, const System& system, const Plan& plan, const UnfoldOptions& options,
                   Control& control)
    : model_(model),
      system_(system),
      plan_(plan),
      options_(options),
      control_(control),
      dim_(model.dim),
      model_bars_(model.constraints.size()),
      newest_(model.objects.size(), none),
      oldest_(model.objects.size(), none),
      copy_by_frame_(4 * model.objects.size()),
      bars_(2 * model.constraints.size()) {
  out.dim = dim_;
  out.extent = system.extent;
  const std::size_t numbers = 5 * system.numbers.size();
  const std::size_t rows = 2 * system.origins.size();
  slots_.reserve(numbers);
  out.numbers.reserve(numbers);
  out.hints.reserve(numbers);
  out.is_length.reserve(numbers);
  copies_.reserve(4 * model.objects.size());
  frames_.reserve(model.objects.size() + plan.clusters.size());
  rows_.reserve(rows);
  drafts_.ends.reserve(rows);
  drafts_.items.reserve(2 * system.equations.items.size());
  out.origins.reserve(rows);
  out.equations.ends.reserve(rows);
  out.equations.items.reserve(system.equations.items.size());
  out.unknowns.reserve(rows);
  out.stages.reserve(rows);
  out.parents.ends.reserve(rows);
  out.parents.items.reserve(2 * rows);
  out.outputs.reserve(model.objects.size());
  index_system();
}

void Unfolder::index_system() {
  const Index rules = model_.rule_limit();
  if (options_.widen) slack_.emplace(model_, *options_.widen, system_.extent, Tangents::at_contacts);
  owned_.resize(rules + count(model_.objects));
  std::vector<double> lengths;
  for (Index index = 0; index < count(system_.numbers); ++index) {
    const Number& number = system_.numbers[index];
    new_number(State::known, number.is_length, index);
    if (number.owner != none) extend(owned_[number.of_rule ? number.owner : rules + number.owner].numbers, index);
    Interval& value = out.numbers[index];
    value = system_.values[index];
    if (number.role == Role::cosine) value = cosine_of_degrees(model_.constraints[number.owner].value);
    if (number.role == Role::sine) value = sine_of_degrees(model_.constraints[number.owner].value);
    if (number.slop > 0) value = widened(value, number.slop * (number.is_length ? system_.extent : 1));
    if (number.role == Role::value && value.lo > 0) lengths.push_back(value.lo);
    if (options_.widen) out.rule_of_value.push_back(number.role == Role::value ? number.owner : none);
  }
  const auto middle = lengths.begin() + count(lengths) / 2;
  std::nth_element(lengths.begin(), middle, lengths.end());
  out.grain = lengths.empty() ? system_.extent : std::clamp(*middle, 1e-7 * system_.extent, system_.extent);

  const auto owner = [&](const Origin& origin) { return origin.rule != none ? origin.rule : rules + origin.object; };
  for (Index k = 0; k < count(system_.origins); ++k) extend(owned_[owner(system_.origins[k])].equations, k);
  for (Index k = 0; k < count(system_.guard_origins); ++k) extend(owned_[owner(system_.guard_origins[k])].guards, k);

  for (Index rule = 0; rule < count(model_.constraints); ++rule) {
    if (const auto ends = bar_ends(model_, rule)) {
      model_bars_.insert_unordered((*ends)[0], (*ends)[1], rule);
      // The tolerance of a bar is that of its length, which keeps it a bar for the closed forms.
      Interval& length = out.numbers[owned_[rule].numbers.first];
      if (slack_) length = intersect(widened(length, slack_->of({rule, none, Unit::area})), {0, infinity});
    } else if (model_.constraints[rule].type != ConstraintType::fixed) {
      out.only_bars = false;
    }
  }
  for (const Object& object : model_.objects) {
    has_flips_ |= atom_of(object.type) == Atom::line || atom_of(object.type) == Atom::plane;
    out.only_bars &= atom_of(object.type) == Atom::point || is_line_through_parts(object.type);
  }
  if (options_.polygons && dim_ == 2 && !out.only_bars && plan_.refine && plan_.clusters.size() == 1) {
    polygons_ = find_polygons(model_, system_);
  }
  if (dim_ == 2 && !out.only_bars) find_steady_lines();
  if (has_flips_) note_stored_directions();
}

bool Unfolder::run(std::vector<RefinedBlock>* report) {
  report_ = report;
  desks_.resize(plan_.clusters.size());
  for (Index desk = 0; desk < count(desks_); ++desk) {
    desks_[desk].frame = new_frame(desk);
    desks_[desk].grounded = plan_.clusters[desk].grounded;
  }
  for (step_ = 0; step_ < count(plan_.steps); ++step_) {
    if (step_ % 64 == 63 && control_.should_stop()) return false;
    take_step(plan_.steps[step_]);
  }
  for (const Polygon& polygon : polygons_.found) add_polygon(0, polygon);
  finish();
  return !control_.stopped();
}

void Unfolder::take_step(const Step& step) {
  if (step.kind == StepKind::measure) return;  // A link is read where it is used.
  const Index desk = desk_of(step.cluster);
  if (radius_desk_ != none && radius_desk_ != desk) flush(desk_of(radius_desk_));
  auto bodies = plan_[step.bodies];
  for (const Index body : bodies) flush(desk_of(body));
  for (const Index link : plan_[step.links]) flush(desk_of(plan_.links[link].source));

  if (!bodies.empty() && desks_[desk].members.empty() && desks_[desk].unknowns.empty() && !desks_[desk].grounded) {
    const Index first = desk_of(bodies.front());
    std::swap(desks_[desk], desks_[first]);
    desks_[first].merged_into = desk;
    bodies = bodies.subspan(1);
  }
  if (step.kind == StepKind::place) {
    for (const Index body : bodies) place(desk, desk_of(body));
    bodies = {};
  }
  for (const Index object : plan_[step.objects]) copy_in(desk, object);
  for (const Index rule : plan_[step.rules]) add_rule(desk, rule);
  for (const Index link : plan_[step.links]) add_link(desk, plan_.links[link]);
  for (std::size_t k = 0; k < bodies.size(); ++k) {
    for (const Index other : bodies.first(k)) {
      for (const Index object : shared_objects(desk_of(other), desk_of(bodies[k]))) copy_in(desk, object);
    }
  }
  for (const Index body : bodies) add_body(desk, desk_of(body));
  if (report_ != nullptr || !plan_.refine) flush(desk);
  for (const Index body : bodies) place(desk, desk_of(body));
}

void Unfolder::finish() {
  std::vector<Index> roots;
  for (Index desk = count(desks_) - 1; desk >= 0; --desk) {
    if (desks_[desk].merged_into != none) continue;
    flush(desk, true);
    if (!desks_[desk].members.empty()) roots.push_back(desk);
  }
  out.rigid &= roots.size() <= 1;
  out.first_output = count(out.stages);
  if (report_ != nullptr) return;
  list_bars();

  // Of several roots, the largest speaks for an object, and the ground before all.
  std::ranges::stable_sort(roots, std::greater{},
                           [&](Index desk) { return std::pair(desks_[desk].grounded, desks_[desk].members.size()); });
  std::vector<char> listed(model_.objects.size(), 0);
  for (const Index desk : roots) {
    for (const Index object : desks_[desk].members) {
      if (count(out.outputs) % 256 == 255 && control_.should_stop()) return;
      if (std::exchange(listed[object], 1) != 0) continue;
      out.outputs.push_back({object, solved_site(copy_in(desk, object)), count(out.drawn_frames)});
    }
    out.drawn_frames.push_back(desks_[desk].gauge.drawn);
  }
  for (Index object = 0; object < count(model_.objects); ++object) {
    if (placement_size(model_.type(object), dim_) == 0 || listed[object] != 0) continue;
    if (newest_[object] == none) {
      out.rigid = false;
    } else {
      out.outputs.push_back({object, solved_site(newest_[object])});
    }
  }
}

Index Unfolder::new_number(State state, bool is_length, Index source) {
  slots_.push_back({.source = source, .state = state});
  out.is_length.push_back(is_length ? 1 : 0);
  out.axes.push_back(none);
  out.numbers.push_back(Interval::whole());
  out.hints.push_back(std::numeric_limits<double>::quiet_NaN());
  return count(slots_) - 1;
}

Index Unfolder::constant(Interval value, bool is_length) {
  if (value.is_zero()) return zero;
  const Index number = new_number(State::known, is_length);
  out.numbers[number] = value;
  return number;
}

Index Unfolder::new_copy(Index frame, Index object, State state) {
  const Index copy = count(copies_);
  copies_.push_back({object, frame, count(slots_), step_, newest_[object]});
  newest_[object] = copy;
  if (oldest_[object] == none) oldest_[object] = copy;
  copy_by_frame_.insert(frame, object, copy);
  const Span numbers = owned_[model_.rule_limit() + object].numbers;
  for (Index source = numbers.first; source < numbers.first + numbers.size; ++source) {
    const bool is_anchor = system_.numbers[source].role == Role::anchor;
    Slot& slot = slots_[new_number(is_anchor ? State::known : state, system_.numbers[source].is_length, source)];
    slot.copy = copy;
    if (is_anchor) slot.pin = desks_[desk_of(frames_[frame].desk)].grounded ? source : zero;
  }
  return copy;
}

Index Unfolder::copy_in(Index desk, Index object) {
  const bool is_radius = placement_size(model_.type(object), dim_) == 1;
  if (is_radius && newest_[object] != none) return newest_[object];
  const Index frame = desks_[desk].frame;
  if (const Index copy = copy_by_frame_.find(frame, object); copy != none) return copy;

  const bool is_member = has_frame(object) && !is_line_through_parts(model_.type(object));
  // An object may have thousands of copies, so a small cluster is asked first.
  constexpr std::size_t few = 8;
  const std::vector<Index>& members = desks_[desk].members;
  const bool may_be_held = is_member && (members.size() > few || std::ranges::count(members, object) > 0);
  if (const Index origin = may_be_held ? held(desk, object) : none; origin != none) {
    const Index copy = new_copy(frame, object, State::carried);
    copies_[copy].origin = origin;
    return copy;
  }
  const Index copy = new_copy(frame, object, State::unsolved);
  desks_[desk].copies.push_back(copy);
  if (is_member) desks_[desk].members.push_back(object);
  if (is_radius) radius_desk_ = desk;
  for (Index number = copies_[copy].first; number < count(slots_); ++number) {
    if (slots_[number].state == State::unsolved) desks_[desk].unknowns.push_back(number);
  }
  const Owned& owned = owned_[model_.rule_limit() + object];
  if (dim_ == 2 && is_line_through_parts(model_.type(object))) {
    define_as_line(desk, copy);
  } else {
    for (Index k = 0; k < owned.equations.size; ++k) add_equation(desk, owned.equations.first + k);
  }
  if (!bearings_.empty() && bearings_[object] == Bearing::either_way) return copy;
  for (Index k = 0; k < owned.guards.size; ++k) add_guard(desk, owned.guards.first + k);
  return copy;
}

Index Unfolder::number_in(Index desk, Index number) {
  const Number& role = system_.numbers[number];
  if (role.owner == none) return number;
  if (role.of_rule) return role.role == Role::helper || role.role == Role::side ? number + rule_shift_ : number;
  const Index copy = copy_in(desk, role.owner);
  return copies_[copy].first + number - owned_[model_.rule_limit() + role.owner].numbers.first;
}

void Unfolder::add_rule(Index desk, Index rule) {
  if (std::ranges::binary_search(polygons_.implied, rule) || add_steady_length(desk, rule)) return;
  if (const auto ends = bar_ends(model_, rule)) {
    const Index a = copy_in(desk, (*ends)[0]);
    draft_bar(desk, {a, copy_in(desk, (*ends)[1]), owned_[rule].numbers.first}, {rule, none, Unit::area});
    return;
  }
  if (add_step_along(desk, rule)) return;
  const Owned& owned = owned_[rule];
  rule_shift_ = count(slots_) - owned.numbers.first;
  for (Index source = owned.numbers.first; source < owned.numbers.first + owned.numbers.size; ++source) {
    const Role role = system_.numbers[source].role;
    const State state = role == Role::helper ? State::unsolved : role == Role::side ? State::side : State::known;
    const Index number = new_number(state, system_.numbers[source].is_length, source);
    if (role == Role::helper) desks_[desk].unknowns.push_back(number);
    if (role == Role::side) out.hints[number] = system_.values[source];
  }
  for (Index k = 0; k < owned.equations.size; ++k) add_equation(desk, owned.equations.first + k);
  for (Index k = 0; k < owned.guards.size; ++k) add_guard(desk, owned.guards.first + k);
  if (rule >= count(model_.constraints)) return;
  if (model_.constraints[rule].type == ConstraintType::rigid) note_rigid_group(desk, rule);
  note_tangent(desk, rule);
}

void Unfolder::translate(Index desk, std::span<const Term> terms, std::vector<Term>& into) {
  into.assign(terms.begin(), terms.end());
  for (Term& term : into) {
    for (Index* number : {&term.side, &term.a, &term.b, &term.c, &term.d}) *number = number_in(desk, *number);
  }
}

void Unfolder::add_equation(Index desk, Index equation) {
  const Origin& origin = system_.origins[equation];
  std::vector<Term> terms;
  translate(desk, system_.equations[equation], terms);
  // Without the equation there are only more roots, so a refutation stands. A report only counts it.
  if (slack_ ? !slack_->covers(origin, terms) : is_function_row(terms)) {
    if (report_ != nullptr) draft(desk, terms, {origin, {}});
    return;
  }
  use_offsets(system_.equations[equation], terms);
  if (options_.widen && origin.rule != none) widen(origin, terms);
  if (!substitute(terms)) draft(desk, terms, {origin, {}});
}

void Unfolder::add_guard(Index desk, Index guard) {
  std::vector<Term> terms;
  translate(desk, system_.guards[guard], terms);
  draft_guard(desk, terms, system_.guard_origins[guard]);
}

void Unfolder::widen(const Origin& origin, std::vector<Term>& terms) {
  const double extent = system_.extent;
  double slack = slack_->of(origin);
  if (origin.unit == Unit::area) {
    // For lengths l and m within `slack`, |l^2 - m^2| <= slack (2 m + slack) <= slack (m^2 / extent + extent + slack).
    const Index stretch = constant(widened(1, above(slack / extent)), false);
    for (Term& term : terms) {
      if (term.factor > 0) continue;
      term.scale = term.scale == one
                       ? stretch
                       : constant(out.numbers[stretch] * out.numbers[term.scale], out.is_length[term.scale] != 0);
    }
    slack = (slack * (Interval(extent) + slack)).hi;
  }
  terms.push_back({.a = constant({-slack, slack}, origin.unit != Unit::angle)});
}

/// An equation that makes an unknown equal to one other number needs no stage.
bool Unfolder::substitute(std::span<const Term> terms) {
  const auto is_plain = [](const Term& t) { return t.c == one && t.d == zero && t.scale == one && t.side == one; };
  if (terms.empty() || terms.size() > 2 || !std::ranges::all_of(terms, is_plain)) return false;
  if (terms.size() == 2 && (terms[0].b != zero || terms[1].b != zero || terms[0].factor != -terms[1].factor)) {
    return false;
  }
  Index kept = same(terms[0].a);
  Index dropped = same(terms.size() == 1 ? terms[0].b : terms[1].a);
  if (kept == dropped) return true;
  if (!is_open(dropped) || (is_open(kept) && kept > dropped)) std::swap(kept, dropped);
  if (!is_open(dropped)) return false;
  slots_[dropped].same = kept;
  return true;
}

/// Unless its points hold each of its axes, a half turn may keep a group, so that two frames give one placement.
bool Unfolder::is_solid(const RigidGroup& group) const {
  std::array<double, 2> reach{};
  for (const Index member : group.members) {
    if (model_.atom(member) != Atom::point) continue;
    const Vec3 local = group.local_spot(member);
    reach = {std::max(reach[0], std::abs(local[0])), std::max(reach[1], std::hypot(local[1], local[2]))};
  }
  const double least = least_length * out.grain;
  return group.axes == 1 ? reach[0] + reach[1] > least : reach[0] > least && reach[1] > least;
}

void Unfolder::note_rigid_group(Index desk, Index rule) {
  const RigidGroup group(model_, rule);
  if (group.axes == 0) return;
  Body body{owned_[rule].numbers.first + rule_shift_, {}};
  std::vector<Index> points{group.base};
  std::ranges::copy_if(group.members, std::back_inserter(points), [&](Index member) { return member != group.base; });
  std::erase_if(points, [&](Index member) { return model_.atom(member) != Atom::point; });
  for (const Index point : points) {
    const Index first = copies_[copy_in(desk, point)].first;
    for (int k = 0; k < dim_; ++k) {
      body.points.at.push_back(first + k);
      body.points.shape.push_back(constant(model_.drawing[model_.objects[point].place + k], true));
    }
  }
  if (!is_solid(group)) {
    out.may_repeat = true;
    return;
  }
  Desk& d = desks_[desk];
  const Index origin = copy_in(desk, group.base);
  if (d.axes.empty() && d.gauge.turned == 0 && copies_[d.copies.front()].step == step_) {
    d.axes_origin = origin;
    for (int axis = 0; axis < std::min(group.axes, dim_ - 1); ++axis) {
      const Index first = body.axis + axis * dim_;
      d.axes.push_back({{first, first + 1, dim_ == 3 ? first + 2 : zero}});
    }
  }
  if (!options_.widen) bodies_.push_back(std::move(body));
}

/// Each corner is the first one, turned about the center by an angle from the polygon's table.
void Unfolder::add_polygon(Index desk, const Polygon& polygon) {
  if (polygon.folds()) out.folding = polygon.side;
  out.tables.push_back(polygon.turns());
  const auto at = [&](Index point) { return raw_site(copy_in(desk, point)).at; };
  const Triple center = at(polygon.center), first = at(polygon.corners[0]);
  std::vector<Triple> corners;
  for (const Index corner : std::span(polygon.corners).subspan(1)) corners.push_back(at(corner));
  table_numbers_.push_back({count(slots_), 2 * count(corners)});
  for (const Triple& corner : corners) {
    const Index cosine = new_number(State::tabled, false), sine = new_number(State::tabled, false);
    const auto read_turn = [&](std::span<const double> values, std::vector<double>& into) {
      const Vec3 from = vector_at(first, values) - vector_at(center, values);
      const Vec3 to = vector_at(corner, values) - vector_at(center, values);
      const double angle = std::atan2(cross(from, to)[2], dot(from, to));
      into[cosine] = std::cos(angle);
      into[sine] = std::sin(angle);
    };
    read_turn(system_.values, out.hints);
    read_turn(witness(), witness_);
    for (int k = 0; k < 2; ++k) {
      const std::array terms{Term{.factor = -1, .a = corner[k], .b = center[k]},
                             Term{.scale = cosine, .a = first[k], .b = center[k]},
                             Term{.factor = k == 0 ? -1.0 : 1.0, .scale = sine, .a = first[1 - k], .b = center[1 - k]}};
      draft(desk, terms, {{none, polygon.side, Unit::length}});
    }
  }
}

void Unfolder::draft(Index desk, std::span<const Term> terms, const Row& row) {
  if (desk != none) desks_[desk].rows.push_back(count(rows_));
  drafts_.items.insert(drafts_.items.end(), terms.begin(), terms.end());
  drafts_.close();
  rows_.push_back(row);
}

void Unfolder::draft_guard(Index desk, std::span<const Term> terms, const Origin& origin) {
  if (desk != none) desks_[desk].guards.push_back(count(guard_rows_));
  draft_guards_.items.insert(draft_guards_.items.end(), terms.begin(), terms.end());
  draft_guards_.close();
  guard_rows_.push_back(origin);
}

Site Unfolder::raw_site(Index copy) const {
  const Index object = copies_[copy].object;
  const Span numbers = owned_[model_.rule_limit() + object].numbers;
  const auto own = [&](Index first, int k) {
    const bool is_own = first >= numbers.first && first < numbers.first + numbers.size;
    return is_own && k < dim_ ? copies_[copy].first + first - numbers.first + k : zero;
  };
  const Slots& slots = system_.slots[object];
  Site site{.type = model_.type(object), .size = own(slots.size, 0)};
  for (int k = 0; k < dim_; ++k) {
    site.at[k] = own(slots.at, k);
    site.way[k] = own(slots.way, k);
    site.anchor[k] = own(slots.anchor, k);
  }
  return site;
}

Index Unfolder::same(Index number) const {
  while (slots_[number].same != none) number = slots_[number].same;
  return number;
}

Index Unfolder::resolved(Index number) const {
  number = same(number);
  return slots_[number].pin == none ? number : slots_[number].pin;
}

bool Unfolder::is_open(Index number) const {
  const Slot& slot = slots_[number];
  return slot.state == State::unsolved && slot.same == none && slot.pin == none;
}

const std::vector<double>& Unfolder::witness() {
  if (witness_.empty() && out.only_bars) {
    // Bars ask for no incidence, so any generic spots will do.
    witness_ = system_.values;
    Random random;
    for (Index number = 0; number < count(witness_); ++number) {
      if (system_.numbers[number].unknown()) witness_[number] += 0.2 * out.grain * random.between(-1, 1);
    }
  } else if (witness_.empty()) {
    witness_ = project_to_witness(model_, control_, witness_attempt).system.values;
  }
  for (Index number = count(witness_); number < count(slots_); ++number) {
    const Index source = slots_[number].source;
    witness_.push_back(source != none ? double{witness_[source]} : out.numbers[number].mid());
  }
  return witness_;
}

std::optional<Unfolded> unfold(const Model& model, const System& system, const Plan& plan, const UnfoldOptions& options,
                               Control& control) {
  // A witness may be unlucky, and then only loses rank. A refutation expects loose figures, so it takes the first.
  constexpr int most_witnesses = 3;
  for (int attempt = 0;; ++attempt) {
    Unfolder unfolder(model, system, plan, options, control);
    unfolder.witness_attempt = attempt;
    if (!unfolder.run()) return std::nullopt;
    if (unfolder.out.rigid || unfolder.out.only_bars || options.widen || attempt + 1 == most_witnesses)
      return std::move(unfolder.out);
  }
}

std::optional<std::vector<RefinedBlock>> refined_blocks(const Model& model, const System& system, const Plan& plan,
                                                        Control& control) {
  UnfoldOptions options;
  options.localize = false;
  std::vector<RefinedBlock> blocks;
  if (!Unfolder(model, system, plan, options, control).run(&blocks)) return std::nullopt;
  return blocks;
}

}  // namespace gcs::detail
