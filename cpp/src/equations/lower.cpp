#include <gcs/equations/lower.hpp>

#include <gcs/equations/rules.hpp>
#include <gcs/equations/stand_ins.hpp>
#include <gcs/equations/verify.hpp>

namespace gcs::detail {
namespace {

using namespace algebra;

/// The builder that writes equations down as Terms.
template <int D>
class Writer {
 public:
  static constexpr int dim = D;
  using Scalar = Symbol;
  using Symbols = Vec<Symbol, D>;

  Writer(const Model& lowered, const Placement& start, System& system)
      : model(lowered), placement(start), system_(system) {}

  void write(Tangents tangents) {
    reserve();
    number(Role::given, Unit::angle, 0);
    number(Role::given, Unit::angle, 1);
    define_objects();
    Rules<Writer> rules(*this);
    const std::vector<Index> contacts =
        tangents == Tangents::at_contacts ? contact_points(model) : std::vector<Index>();
    object_ = none;
    for (rule_ = 0; rule_ < count(model.constraints); ++rule_) {
      if (is_relation(model.constraints[rule_].type)) [[unlikely]] {
        write_relation(model, rule_, system_, [&](const Written& w) { rules.apply(w.constraint, w.on, none); });
      } else {
        rules.constraint(rule_, contacts.empty() ? none : contacts[rule_]);
      }
    }
    for (Index arc = 0; arc < count(model.objects); ++arc) {
      rule_ = model.arc_rule(arc);
      if (model.own_equations(arc) > 0) rules.arc(arc);
    }
  }

  [[nodiscard]] Symbols at(Index object) const { return row(system_.slots[object].at); }
  [[nodiscard]] Symbols way(Index object) const { return row(system_.slots[object].way); }
  [[nodiscard]] Symbols anchor(Index object) const { return row(system_.slots[object].anchor); }
  [[nodiscard]] Symbols frame_axis(Index object, int column) const {
    return vec_of<D>([&](int k) { return Symbol{system_.slots[object].way + 3 * k + column}; });
  }
  [[nodiscard]] Symbol size(Index object) const { return {system_.slots[object].size}; }
  [[nodiscard]] Axis<Writer> axis(Index object) const { return {way(object), at(object)}; }
  [[nodiscard]] Flat<Writer> flat(Index object) const {
    if (model.type(object) == ObjectType::segment) return {way(object), at(object), nought()};
    return {way(object), anchor(object), size(object)};
  }

  static Symbol nought() { return {zero}; }
  static Symbol unity() { return {one}; }
  static Scale scale(Symbol known) { return {known.index}; }

  [[nodiscard]] double now(Symbol s) const { return system_.values[s.index]; }
  [[nodiscard]] double now(Difference d) const { return system_.values[d.a] - system_.values[d.b]; }
  template <std::size_t N>
  [[nodiscard]] double now(const Sum<N>& sum) const {
    return evaluate<double>(sum.terms, system_.values.data());
  }

  Symbol helper(Unit unit, double start) { return {number(Role::helper, unit, start)}; }

  Symbol given(Unit unit, double value, float slop) {
    if (value == 0 && slop == 0) return nought();
    const Index index = number(Role::given, unit, value);
    system_.numbers[index].slop = slop;
    return {index};
  }

  Sign side(double lean, int stored) {
    if (stored != 0) return {one, double(stored)};
    return {number(Role::side, Unit::angle, lean < 0 ? -1 : 1), 1};
  }

  Symbol value(double reading) {
    system_.readings[rule_] = reading;
    return {number(Role::value, Unit::length, model.constraints[rule_].value)};
  }

  std::array<Scale, 2> angle(double reading) {
    system_.readings[rule_] = reading;
    const auto [cosine, sine] = cosine_and_sine(model.constraints[rule_].value);
    return {Scale{number(Role::cosine, Unit::angle, cosine)}, Scale{number(Role::sine, Unit::angle, sine)}};
  }

  template <Symbolic T>
  void require(Unit unit, const T& expression) {
    append(as_sum(expression).terms, system_.equations);
    note_origin(unit);
    // Terms with a factor of 0 are gone, so an equality may be all that is left of a longer expression.
    const auto row = system_.equations[system_.equations.size() - 1];
    if (row.size() == 1 && row[0].c == one && row[0].d == zero && row[0].scale == one) {
      system_.origins.back().tag = {Tag::equality, row[0].a, row[0].b};
    }
  }
  template <class T>
  void require(Unit unit, const Vec<T, D>& vector) {
    for (const T& entry : vector) require(unit, entry);
  }
  template <class T>
  void require_turn(const T& expression, double /*by*/, Unit unit) {
    require(unit, expression);
  }
  template <class A, class B>
  void require_squares(const A& a, const B& b) {
    require(Unit::area, a - b);
  }
  template <Linear T>
  void tag(Tag::Kind kind, T operand, Symbol with = {}) {
    const Difference difference = as_difference(operand);
    system_.origins.back().tag = {kind, difference.a, difference.b, with.index};
  }
  template <class T>
  void guard(const T& expression) {
    append(as_sum(expression).terms, system_.guards);
    bool is_length = false;
    for (const Term& term : system_.guards[system_.guards.size() - 1]) {
      is_length = is_length || system_.numbers[term.a].is_length || system_.numbers[term.c].is_length;
    }
    system_.guard_origins.push_back({rule_, object_, is_length ? Unit::length : Unit::angle});
  }

  Symbol image(Unit unit, const std::shared_ptr<const Function>& function, const std::vector<Difference>& arguments) {
    std::vector<double> values;
    values.reserve(arguments.size());
    for (const Difference& argument : arguments) {
      values.push_back(now(argument));
      system_.equations.add({.a = argument.a, .b = argument.b, .function = function.get()});
    }
    system_.functions.push_back(function);
    const Symbol made = helper(unit, (*function)(values, {}));
    require(unit, -1.0 * made);
    return made;
  }
  void bound(Unit /*unit*/, Symbol unknown, double low, double high) {
    system_.bounds.push_back({unknown.index, low, high, rule_});
  }

  const Model& model;
  const Placement& placement;

 private:
  static Symbols row(Index first) {
    return vec_of<D>([&](int k) { return Symbol{first + k}; });
  }

  template <std::size_t N>
  static void append(const std::array<Term, N>& terms, Lists<Term>& sums) {
    static_assert(N <= most_terms);
    append_terms(terms, sums);
  }

  // These are flattened, since a unit this large runs out of the compiler's budget for inlining.
  [[gnu::flatten]] void note_origin(Unit unit) { system_.origins.emplace_back() = {rule_, object_, unit}; }

  [[gnu::flatten]] static void append_terms(std::span<const Term> terms, Lists<Term>& sums) {
    for (const Term& term : terms) {
      if (term.a != term.b && term.c != term.d && term.scale != zero) sums.add(term);
    }
    sums.close();
  }

  void reserve() {
    const std::size_t objects = model.objects.size();
    const std::size_t constraints = model.constraints.size();
    system_.slots.resize(objects);
    system_.readings.resize(constraints);
    system_.numbers.reserve(3 * objects + constraints + 8);
    system_.values.reserve(system_.numbers.capacity());
    system_.origins.reserve(objects + 2 * constraints);
    system_.equations.ends.reserve(system_.origins.capacity());
    system_.equations.items.reserve(3 * objects + 3 * constraints);
    system_.guards.items.reserve(objects / 2);
    system_.guards.ends.reserve(objects / 2);
    system_.guard_origins.reserve(objects / 2);
  }

  [[gnu::flatten]] Index number(Role role, Unit unit, double value) {
    system_.numbers.emplace_back() = {role, unit == Unit::length, rule_ != none, rule_ != none ? rule_ : object_};
    system_.values.push_back(value);
    return count(system_.values) - 1;
  }

  Index numbers(Role role, Unit unit, const Vec<double, D>& values) {
    for (const double value : values) number(role, unit, value);
    return count(system_.values) - D;
  }

  void define_objects() {
    std::vector<char> as_line(model.objects.size(), 0);
    for (Index index = 0; index < count(model.constraints); ++index) {
      for (const Index operand : model.operands[index]) {
        if (model.type(operand) == ObjectType::segment && as_line[operand] == 0 && uses_lines(model, index))
          as_line[operand] = 1;
      }
    }
    for (const Object& o : model.objects) {
      if (o.type == ObjectType::cylinder) as_line[o.parts[0]] = 1;
    }
    // Parts come before what they define.
    for (object_ = 0; object_ < count(model.objects); ++object_) {
      if (model.objects[object_].parts[0] == none && !is_constant(model.objects[object_])) define_basic();
    }
    if (has_bodies(model)) define_constants();
    for (object_ = 0; object_ < count(model.objects); ++object_) {
      if (model.type(object_) == ObjectType::segment && as_line[object_] != 0) define_segment();
    }
    for (object_ = 0; object_ < count(model.objects); ++object_) {
      if (model.atom(object_) == Atom::length || model.type(object_) == ObjectType::arc) define_round();
    }
    for (Index curve = 0; curve < count(model.objects); ++curve) {
      if (is_free_form(model.shape(curve)) && model.atom(curve) == Atom::none) {
        system_.slots[curve] = system_.slots[model.objects[curve].parts[0]];
      }
    }
  }

  void require_unit_way() {
    require(Unit::angle, norm2(way(object_)) - unity());
    tag(Tag::unit, way(object_)[0]);
  }

  void define_basic() {
    const Object& o = model.objects[object_];
    Slots& slots = system_.slots[object_];
    const auto spot = read<D>(&placement[o.place]);
    if (o.type == ObjectType::point) {
      slots.at = numbers(Role::own, Unit::length, spot);
      return;
    }
    if constexpr (D == 3) {
      if (o.type == ObjectType::body) {
        define_pose(Role::own, &placement[o.place]);
        return is_orthonormal(*this, triad_of(*this, object_));
      }
    }
    slots.anchor = numbers(Role::anchor, Unit::length, spot);
    slots.way = numbers(Role::own, Unit::angle, unit(read<D>(&placement[o.place + D])));
    require_unit_way();
    if (D == 3 && o.type == ObjectType::line) {
      slots.at = numbers(Role::own, Unit::length, spot);
      require(Unit::length, dot(way(object_), at(object_) - anchor(object_)));
    } else {
      slots.size = number(Role::own, Unit::length, 0);
    }
  }

  void define_pose(Role role, const double* pose) {
    Slots& slots = system_.slots[object_];
    slots.at = numbers(role, Unit::length, read<D>(pose));
    slots.way = slots.at + D;
    for (int k = D; k < pose_size; ++k) number(role, Unit::angle, pose[k]);
  }

  /// What is constant in a body is linear in its pose. But for a point, it has numbers only where it is read.
  void define_constants() {
    std::vector<char> is_read(model.objects.size(), 0);
    for (const Index object : model.operands.items) is_read[object] = 1;
    for (const Constraint& c : model.constraints) {
      if (c.at != none) is_read[c.at] = 1;
    }
    for (const Object& o : model.objects) {
      for (const Index part : o.parts) {
        if (part != none) is_read[part] = 1;
      }
    }
    for (object_ = 0; object_ < count(model.objects); ++object_) {
      const Object& o = model.objects[object_];
      if (!is_constant(o) || o.parts[0] != none) continue;
      if (o.body == none) {
        define_pose(Role::given, &model.drawing[o.place]);
      } else if (is_read[object_] == 0 && o.type != ObjectType::point) {
        system_.slots[object_] = system_.slots[o.body];
      } else if constexpr (D == 3) {
        define_member(o);
      }
    }
  }

  void define_member(const Object& o) {
    const Triad<Writer> body = triad_of(*this, o.body);
    const auto tie = [&](Unit unit, const Symbols& placed, const Vec3& local) {
      const auto known = vec_of<D>([&](int k) { return scale(given(unit, local[k], 0)); });
      for (int k = 0; k < D; ++k) {
        const auto turned = known[0] * body.x[k] + known[1] * body.y[k] + known[2] * body.z[k];
        const Symbol origin = unit == Unit::length ? body.at[k] : nought();
        system_.values[placed[k].index] = now(origin) + now(turned);
        require(unit, (placed[k] - origin) - turned);
      }
    };
    const double* local = &model.drawing[o.place];
    Slots& slots = system_.slots[object_];
    if (o.type == ObjectType::frame) {
      define_pose(Role::helper, local);
      for (int k = 0; k < D; ++k) tie(Unit::angle, frame_axis(object_, k), read_pose(local).axes[k]);
    } else {
      slots.at = numbers(Role::helper, Unit::length, {});
    }
    tie(Unit::length, at(object_), read<3>(local));
    if (direction_key(atom_of(o.type)) == nullptr) return;
    slots.way = numbers(Role::helper, Unit::angle, {});
    slots.anchor = slots.at;
    slots.size = zero;
    tie(Unit::angle, way(object_), unit(read<3>(local + 3)));
  }

  [[gnu::flatten]] void define_segment() {
    const Object& o = model.objects[object_];
    Slots& slots = system_.slots[object_];
    const auto span = at(o.parts[1]) - at(o.parts[0]);
    const auto drawn = algebra::now(*this, span);
    slots.at = system_.slots[o.parts[0]].at;
    slots.way = numbers(Role::helper, Unit::angle, unit(drawn));
    slots.size = number(Role::helper, Unit::length, norm(drawn));
    require_unit_way();
    require(Unit::length, span - size(object_) * way(object_));
    guard(size(object_));
  }

  void define_round() {
    const Object& o = model.objects[object_];
    Slots& slots = system_.slots[object_];
    slots = system_.slots[o.parts[0]];
    if (o.body != none) {
      slots.size = number(Role::given, Unit::length, model.drawing[o.place]);
      return;
    }
    if (o.type == ObjectType::arc) {
      const auto spoke = at(o.parts[1]) - at(object_);
      slots.size = number(Role::helper, Unit::length, norm(algebra::now(*this, spoke)));
      is_as_long_as(*this, spoke, size(object_));
    } else {
      slots.size = number(Role::own, Unit::length, placement[o.place]);
    }
    guard(size(object_));
  }

  System& system_;
  Index rule_ = none;
  Index object_ = none;
};

}  // namespace

System lower(const Model& model, const Placement& placement, Tangents tangents) {
  System system;
  system.dim = model.dim;
  system.extent = extent_of(model);
  if (model.dim == 2) {
    Writer<2>(model, placement, system).write(tangents);
  } else {
    Writer<3>(model, placement, system).write(tangents);
  }
  return system;
}

System lower(const Model& model) { return lower(model, complete_drawing(model)); }

}  // namespace gcs::detail
