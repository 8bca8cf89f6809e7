#include <gcs/equations/verify.hpp>

#include <limits>
#include <optional>
#include <utility>

#include <gcs/equations/rules.hpp>
#include <gcs/equations/stand_ins.hpp>
#include <gcs/math/angles.hpp>
#include <gcs/math/interval.hpp>
#include <gcs/model/kinds.hpp>

namespace gcs::detail {
namespace {

using namespace algebra;

/// The builder that reads errors off a placement. A rule's error is the root of the sum of its equations' squares.
template <int D>
class ResidualEvaluator {
 public:
  static constexpr int dim = D;
  using Scalar = double;
  using Numbers = Vec<double, D>;

  ResidualEvaluator(const Model& checked, const Placement& numbers, const Allowance& allowed, int power = 0)
      : model(checked), placement(numbers), shortest_(allowed.length), power_(power) {}

  /// Calls `take(rule, error)` for each rule, for as long as that returns true.
  template <class Take>
  bool for_each_error(Take&& take) {
    Rules<ResidualEvaluator> rules(*this);
    for (Index rule = 0; rule < count(model.constraints); ++rule) {
      value_ = model.constraints[rule].value;
      rules.constraint(rule, none);
      judge_whole_turns(model.constraints[rule]);
      if (is_stand_in(model.constraints[rule].type)) [[unlikely]]
        evaluate_stand_in(rules, rule);
      if (model.constraints[rule].within) [[unlikely]] {
        for (const double margin : margins_within(model, placement, rule)) require(Unit::length, std::min(margin, 0.0));
      }
      if (!take(rule, finish())) return false;
    }
    for (Index object = 0; object < count(model.objects); ++object) {
      if constexpr (D == 3) {
        if (model.type(object) == ObjectType::body) {
          is_orthonormal(*this, triad_of(*this, object));
          if (!take(model.arc_rule(object), finish())) return false;
        }
      }
      if (!has_radius(model.shape(object))) continue;
      if (model.own_equations(object) > 0) rules.arc(object);
      if (model.type(object) == ObjectType::cylinder || model.type(object) == ObjectType::ellipse) way(object);
      if (!(size(object) > shortest_)) collapsed_ = true;
      if (!take(model.arc_rule(object), finish())) return false;
    }
    return true;
  }

  /// What the placement has for a dimension.
  double read_off(Rules<ResidualEvaluator>& rules, Written dimension) {
    avoid_special_value(dimension.constraint);
    value_ = dimension.constraint.value;
    rules.apply(dimension.constraint, dimension.on, none);
    const double reading = collapsed_ ? std::numeric_limits<double>::quiet_NaN() : reading_;
    finish();
    return is_angular(dimension.constraint.type) ? reading : std::ldexp(reading, -power_);
  }

  [[nodiscard, gnu::flatten]] Numbers at(Index object) const {
    while (model.objects[object].parts[0] != none) object = model.objects[object].parts[0];
    return vector_of(model.objects[object], 0, 1);
  }
  [[nodiscard]] Numbers frame_axis(Index object, int column) const {
    return vector_of(model.objects[object], 3 + column, 3);
  }
  [[nodiscard]] Numbers anchor(Index object) const { return at(object); }
  [[gnu::flatten]] Numbers way(Index object) {
    if (model.type(object) == ObjectType::cylinder) object = model.objects[object].parts[0];
    const Object& o = model.objects[object];
    const bool is_segment = o.parts[0] != none;  // An ellipse's axis is like one.
    const Numbers along = is_segment ? at(o.parts[1]) - at(o.parts[0]) : vector_of(o, D, 1);
    const double length = norm(along);
    if (!(length > (is_segment ? shortest_ : 0))) collapsed_ = true;
    return (1 / length) * along;
  }
  [[nodiscard]] double size(Index object) const {
    const Object& o = model.objects[carrier_of(model, object)];
    return o.type == ObjectType::arc ? norm(at(o.parts[1]) - at(o.parts[0])) : placement[o.place];
  }
  Axis<ResidualEvaluator> axis(Index object) { return {way(object), at(object)}; }
  Flat<ResidualEvaluator> flat(Index object) { return {way(object), at(object), 0}; }

  static double nought() { return 0; }
  static double unity() { return 1; }
  static double scale(double known) { return known; }
  static double now(double value) { return value; }
  static double helper(Unit /*unit*/, double start) { return start; }
  static double given(Unit /*unit*/, double value, float /*slop*/) { return value; }
  static double side(double lean, int stored) { return stored != 0 ? stored : lean < 0 ? -1 : 1; }
  double value(double reading) {
    reading_ = reading;
    return value_;
  }
  std::array<double, 2> angle(double reading) { return cosine_and_sine(value(reading)); }

  void require(Unit unit, double residual) {
    (unit == Unit::angle ? squares_.angle : squares_.length) += residual * residual;
  }
  void require(Unit unit, const Numbers& residuals) {
    for (const double residual : residuals) require(unit, residual);
  }
  void require_turn(double residual, double by, Unit /*unit*/) { require(Unit::angle, residual / by); }
  void require_squares(double a, double b) { require(Unit::length, std::sqrt(a) - std::sqrt(b)); }
  static void tag(Tag::Kind /*kind*/, double /*operand*/, double /*with*/ = 0) {}
  void guard(double margin) {
    if (!(margin > 0)) require(Unit::angle, std::numbers::pi);  // It faces the wrong way.
  }

  static double image(Unit /*unit*/, const std::shared_ptr<const Function>& function,
                      const std::vector<double>& arguments) {
    return (*function)(arguments, {});
  }
  void bound(Unit unit, double value, double low, double high) {
    require(unit, std::max({low - value, value - high, 0.0}));
  }

  const Model& model;
  const Placement& placement;

 private:
  /// Some of an object's own numbers, in world coordinates. Those from 0 on are a position.
  [[nodiscard]] Numbers vector_of(const Object& o, int first, int stride) const {
    const Numbers own = vec_of<D>([&](int k) { return placement[o.place + first + stride * k]; });
    if (D == 2 || o.body == none) return own;
    const double* pose = &placement[model.objects[o.body].place];
    return vec_of<D>([&](int k) { return (first == 0 ? pose[k] : 0) + dot(read<D>(pose + 3 + 3 * k), own); });
  }

  void evaluate_stand_in(Rules<ResidualEvaluator>& rules, Index rule) {
    const Demand demand = demand_of(model, rule, [&](const Written& dimension) { return read_off(rules, dimension); });
    require(Unit::length, std::ldexp(demand.excess.length, power_));
    require(Unit::angle, demand.excess.angle);
    if (!demand.dimension) return;
    Constraint c = demand.dimension->constraint;
    value_ = c.value = is_angular(c.type) ? c.value : std::ldexp(c.value, power_);
    rules.apply(c, demand.dimension->on, none);
    judge_whole_turns(c);
  }

  /// The equation of a `turn` sees only poses. Where the placement counts whole turns, they must agree too.
  void judge_whole_turns(const Constraint& c) {
    if (D == 2 || c.type != ConstraintType::turn || placement.size() == atoms_size(model)) return;
    require(Unit::angle, full_turn * std::round((reading_ - value_) / 360));
  }

  RuleError finish() {
    RuleError error{std::sqrt(squares_.length), std::sqrt(squares_.angle)};
    if (collapsed_ || std::isnan(error.length + error.angle)) error = {infinity, infinity};
    squares_ = {};
    collapsed_ = false;
    return error;
  }

  double shortest_;
  int power_;  ///< The placement is magnified by 2 to this power; formulas are not.
  double value_ = 0;
  double reading_ = 0;
  RuleError squares_;
  bool collapsed_ = false;
};

bool has_length_value(const Constraint& c) { return has_value(c.type) && !is_angular(c.type); }

/// Multiplies the lengths by 2 to that power, which is exact.
void magnify(const Model& model, int power, Placement& placement) {
  for (const Object& o : model.objects) {
    const int lengths = std::min(placement_size(o.type, model.dim), model.dim);
    for (int k = 0; k < lengths; ++k) placement[o.place + k] = std::ldexp(placement[o.place + k], power);
  }
}

template <class Take>
bool for_each_error(const Model& model, const Placement& placement, const Allowance& allowed, Take&& take) {
  // The squares of a tiny figure's errors would underflow to 0, so it is checked at a larger scale.
  constexpr double tiny = 1e-100;
  const int power = allowed.length < tiny ? -std::ilogb(extent_of(model)) : 0;
  std::optional<std::pair<Model, Placement>> large;
  Allowance limit = allowed;
  if (power > 100) {
    large.emplace(model, placement);
    magnify(model, power, large->first.drawing);
    magnify(model, power, large->second);
    for (Constraint& c : large->first.constraints) c.value = has_length_value(c) ? std::ldexp(c.value, power) : c.value;
    limit.length = std::ldexp(allowed.length, power);
  }
  const auto take_to_scale = [&](Index rule, RuleError error) {
    if (large) error.length = std::ldexp(error.length, -power);
    return take(rule, error);
  };
  const Model& checked = large ? large->first : model;
  const Placement& numbers = large ? large->second : placement;
  return model.dim == 2
             ? ResidualEvaluator<2>(checked, numbers, limit, large ? power : 0).for_each_error(take_to_scale)
             : ResidualEvaluator<3>(checked, numbers, limit, large ? power : 0).for_each_error(take_to_scale);
}

template <int D>
Gauge gauge_in(const Model& model, const Placement& placement) {
  struct Reader {
    Reader(const Model& of, const Placement& at) : evaluator(of, at, {}), rules(evaluator) {}
    ResidualEvaluator<D> evaluator;
    Rules<ResidualEvaluator<D>> rules;
  };
  return [reader = std::make_shared<Reader>(model, placement)](const Written& dimension) {
    return reader->evaluator.read_off(reader->rules, dimension);
  };
}

/// How far the drawn lines and planes are from the spot at which the first is drawn. 0 where that is too small against
/// their coordinates to be a figure's size.
double widest_gap(const Model& model) {
  std::optional<Vec3> first;
  double gap = 0;
  double far = 0;
  for (const Object& o : model.objects) {
    if (o.parts[0] != none) continue;
    const Vec3 at = padded(&model.drawing[o.place], model.dim);
    far = std::max(far, norm(at));
    if (o.type == ObjectType::point || o.body != none || atom_of(o.type) == Atom::pose) continue;
    const Vec3 way = padded(&model.drawing[o.place + model.dim], model.dim);
    if (std::isnan(norm(at) + norm(way))) continue;
    if (!first) first = at;
    const Vec3 apart = at - *first;
    gap = std::max(gap, o.type == ObjectType::line ? norm(cross(unit(way), apart)) : std::abs(dot(unit(way), apart)));
  }
  for (const Constraint& c : model.constraints) far = std::max(far, has_length_value(c) ? std::abs(c.value) : 0);
  constexpr double least_share = 1e-4;  // Below it, the default tolerance of the gap nears the rounding of `far`.
  return gap > least_share * far ? gap : 0;
}

/// Whether an assembly has all its features at one spot, as a gimbal does. Their `spread` is then the rounding of an
/// earlier solution, and no size.
bool meet_at_one_spot(const Model& model, double spread) {
  if (!has_bodies(model)) return false;
  double far = 0;
  for (const Object& o : model.objects) {
    if (o.parts[0] == none && o.type != ObjectType::body) far = std::max(far, norm(read<3>(&model.drawing[o.place])));
  }
  constexpr double rounding = 1e-12;
  return far == 0 || spread < rounding * far;
}

}  // namespace

Gauge gauge_at(const Model& model, const Placement& placement) {
  return model.dim == 2 ? gauge_in<2>(model, placement) : gauge_in<3>(model, placement);
}

double extent_of(const Model& model) {
  std::array low{infinity, infinity, infinity};
  std::array high{-infinity, -infinity, -infinity};
  double extent = 0;
  // What is not drawn is NaN, which std::min and std::max pass over as their second argument.
  for (const Object& o : model.objects) {
    if (o.type == ObjectType::point || atom_of(o.type) == Atom::pose || (o.body != none && o.parts[0] == none)) {
      const double* at = &model.drawing[o.place];
      const double* pose = o.body == none ? nullptr : &model.drawing[model.objects[o.body].place];
      for (int k = 0; k < model.dim; ++k) {
        const double coordinate = pose == nullptr ? at[k] : pose[k] + dot(read<3>(pose + 3 + 3 * k), read<3>(at));
        low[k] = std::min(low[k], coordinate);
        high[k] = std::max(high[k], coordinate);
      }
    } else if (placement_size(o.type, model.dim) == 1) {
      extent = std::max(extent, model.drawing[o.place]);
    }
  }
  double spread = 0;
  for (int k = 0; k < model.dim; ++k) spread = std::max(spread, high[k] - low[k]);
  if (spread >= 1 || !meet_at_one_spot(model, spread)) extent = std::max(extent, spread);
  for (Index index = 0; index < count(model.constraints); ++index) {
    const Constraint& c = model.constraints[index];
    // A coordinate tells where the figure is, not how large.
    if (std::abs(c.value) > extent && has_length_value(c) && tie_of(model, index) != TiedTo::origin)
      extent = std::abs(c.value);
  }
  if (extent == 0) extent = widest_gap(model);
  return extent > 0 ? extent : 1;
}

Allowance allowance_for(const Model& model, const Tolerance& tolerance) {
  return {tolerance.absolute ? *tolerance.absolute : tolerance.relative * extent_of(model), tolerance.angle};
}

std::vector<RuleError> rule_errors(const Model& model, const Placement& placement, const Allowance& allowed) {
  std::vector<RuleError> errors(model.rule_limit());
  for_each_error(model, placement, allowed, [&](Index rule, const RuleError& error) {
    errors[rule] = error;
    return true;
  });
  return errors;
}

bool is_solution(const Model& model, const Placement& placement, const Allowance& allowed) {
  return std::all_of(placement.begin(), placement.end(), [](double value) { return std::isfinite(value); }) &&
         for_each_error(model, placement, allowed,
                        [&](Index, const RuleError& error) { return error.within(allowed); });
}

}  // namespace gcs::detail
