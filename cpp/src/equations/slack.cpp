#include <gcs/equations/slack.hpp>

#include <algorithm>

#include <gcs/equations/context.hpp>
#include <gcs/math/interval.hpp>

namespace gcs::detail {
namespace {

/// The verifier works in doubles, so it may accept an error that is this share of an extent, or a radian, too large.
constexpr double verifier_rounding = 0x1p-48;

/// Whether it is measured from a spot that may be anywhere along it.
bool is_unbounded(Shape shape) { return shape == Shape::line || shape == Shape::plane || shape == Shape::cylinder; }

}  // namespace

Slack::Slack(const Model& model, const Allowance& allowed, double extent, Tangents tangents)
    : model_(model),
      allowed_{above(allowed.length + verifier_rounding * extent), above(allowed.angle + verifier_rounding)},
      lever_(above(longest_lever * extent)) {
  if (tangents == Tangents::as_written) return;
  contacts_ = contact_points(model);
  for (const Constraint& c : model.constraints) {
    using enum ConstraintType;
    incidences_ +=
        c.type == coincident || c.type == incident || c.type == midpoint || (c.type == distance && c.value == 0);
  }
}

/// Whether an error of direction, times a length of the solution, enters its equations of length: the radius at a
/// point of contact, or the way along a line or plane from where the verifier measures to where the System does.
bool Slack::has_lever(Index rule) const {
  using enum ConstraintType;
  if (rule >= count(model_.constraints)) return false;
  const Constraint& c = model_.constraints[rule];
  const auto on = model_.operands[rule];
  const auto unbounded = [&](Index object) { return is_unbounded(model_.shape(object)); };
  if (c.type == rigid) return std::ranges::any_of(on, unbounded);
  if (c.type == equal || c.type == fixed) return false;  // Both measure these at the same spots.
  return c.at != none || std::ranges::count_if(on, unbounded) >= 2;
}

bool Slack::covers(const Origin& origin, std::span<const Term> terms) const {
  if (is_function_row(terms)) return false;
  const auto is_curve = [&](Index object) { return is_free_form(model_.shape(object)); };
  return origin.rule < 0 || !has_contact(origin.rule) || std::ranges::none_of(model_.operands[origin.rule], is_curve);
}

double Slack::of(const Origin& origin) const {
  if (origin.rule < 0) return 0;
  if (origin.unit == Unit::angle) return allowed_.angle;
  const Interval length = allowed_.length, lever = lever_;
  if (has_contact(origin.rule)) {
    // The point is within e of both curves, where e adds up the tolerances of the incidences and of the tangency. By
    // Pythagoras it is then within sqrt((r + e)^2 - (r - e)^2) = 2 sqrt(r e) of where a line touches a circle. For two
    // circles of radii r and s, the lever r (r + s) / s takes the place of r.
    return (4 * sqrt(lever * length * (incidences_ + 2))).hi;
  }
  return has_lever(origin.rule) ? (length + lever * allowed_.angle).hi : length.hi;
}

}  // namespace gcs::detail
