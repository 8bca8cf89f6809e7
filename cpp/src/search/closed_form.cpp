#include <gcs/search/closed_form.hpp>

#include <algorithm>
#include <cmath>

#include <gcs/equations/vectors.hpp>

namespace gcs::detail {
namespace {

using Spot = algebra::Vec<Interval, 3>;

/// The bits of a Form's masks.
constexpr Index most_rows = 64;
/// Elimination is dense, and does not poll.
constexpr Index most_linear_rows = 256;

Interval difference(const Interval* x, Index a, Index b) { return b == zero ? x[a] : a == zero ? -x[b] : x[a] - x[b]; }

/// A power of two, so exact but for underflow, which the step outward in the next operation covers.
Interval doubled(Interval a) { return {2 * a.lo, 2 * a.hi}; }

Interval weighted(const Term& term, const Interval* x, Interval value) {
  if (term.scale != one) value *= x[term.scale];
  if (term.side != one) value *= x[term.side];
  return term.factor == 1 ? value : term.factor == -1 ? -value : term.factor * value;
}

Interval squared_length(const Spot& v) { return square(v[0]) + square(v[1]) + square(v[2]); }

}  // namespace

ClosedForms::ClosedForms(const Unfolded& unfolded, double near)
    : unfolded_(unfolded), near_(near), column_(unfolded.numbers.size(), none) {
  // An offset or a fixed object may put the figure anywhere.
  for (Index k = 0; k < count(unfolded.numbers); ++k) {
    const Interval number = unfolded.numbers[k];
    if (number.bounded() && unfolded.is_length[k] != 0) reach_ = std::max(reach_, number.magnitude());
  }
  reach_ = horizon * std::max(reach_, unfolded.extent);
}

double ClosedForms::unit_of(Index row) const {
  const Unit unit = unfolded_.origins[row].unit;
  return unit == Unit::angle ? 1 : unit == Unit::length ? unfolded_.grain : unfolded_.grain * unfolded_.grain;
}

void ClosedForms::mark(const Square& square, bool on) {
  for (Index k = 0; k < count(square.unknowns); ++k) column_[square.unknowns[k]] = on ? k : none;
}

Form ClosedForms::classify(const Square& square) {
  Form form;
  if (count(square.rows) > most_rows) {
    if (count(square.rows) <= most_linear_rows && quadratic_rows(square) == 0) form.kind = Form::Kind::linear;
    return form;
  }
  mark(square, true);
  if (!is_spheres(square, form) && !is_quadric(square, form) && !is_direction(square, form)) form = {};
  mark(square, false);
  return form;
}

Index ClosedForms::quadratic_rows(const Square& square) {
  mark(square, true);
  Index rows = 0;
  for (Index place = 0; place < count(square.rows); ++place) {
    quadratic_part(terms(square, place), other_);
    rows += other_.empty() ? 0 : 1;
  }
  mark(square, false);
  return rows;
}

bool ClosedForms::is_spheres(const Square& square, Form& form) const {
  const int dim = unfolded_.dim;
  if (count(square.rows) != dim) return false;
  for (int i = 0; i < dim; ++i) {
    const auto sum = terms(square, i);
    if (count(sum) <= dim) return false;
    for (int k = 0; k < count(sum); ++k) {
      const Term& t = sum[k];
      if (k >= dim) {
        if (is_unknown(t.a) || is_unknown(t.b) || is_unknown(t.c) || is_unknown(t.d)) return false;
        continue;
      }
      const Index own = square.unknowns[k];
      if (!t.is_square() || t.factor != 1 || t.scale != one || t.side != one || (t.a != own && t.b != own))
        return false;
      form.known[i][k] = t.a + t.b - own;
      if (is_unknown(form.known[i][k])) return false;
    }
  }
  form.kind = Form::Kind::spheres;
  form.lead = 0;
  form.alike = (1U << dim) - 1;
  return true;
}

void ClosedForms::quadratic_part(std::span<const Term> sum, std::vector<Monomial>& into) const {
  into.clear();
  for (const Term& t : sum) {
    for (const auto& [u, u_sign] : {std::pair(t.a, 1), std::pair(t.b, -1)}) {
      for (const auto& [v, v_sign] : {std::pair(t.c, 1), std::pair(t.d, -1)}) {
        if (!is_unknown(u) || !is_unknown(v)) continue;
        const std::array key{std::min(u, v), std::max(u, v), t.scale, t.side};
        const auto found = std::ranges::find(into, key, &Monomial::key);
        (found == into.end() ? into.emplace_back(Monomial{key, 0}) : *found).factor += t.factor * u_sign * v_sign;
      }
    }
  }
  std::erase_if(into, [](const Monomial& monomial) { return monomial.factor == 0; });
  std::ranges::sort(into, {}, &Monomial::key);
}

bool ClosedForms::is_quadric(const Square& square, Form& form) {
  form = {.kind = Form::Kind::linear};
  for (Index place = 0; place < count(square.rows); ++place) {
    quadratic_part(terms(square, place), other_);
    if (other_.empty()) continue;
    if (form.lead == none) {
      form.kind = Form::Kind::quadric;
      form.lead = place;
      lead_ = other_;
    }
    const bool alike = other_ == lead_;
    for (Monomial& monomial : other_) monomial.factor = -monomial.factor;
    if (!alike && other_ != lead_) return false;
    (alike ? form.alike : form.opposed) |= std::uint64_t{1} << place;
  }
  return true;
}

bool ClosedForms::is_direction(const Square& square, Form& form) const {
  const Index entries = count(square.rows) - 1;
  if (entries < 2 || entries > 3) return false;
  form = {.kind = Form::Kind::direction};
  Index length = none, seen = 0;
  const auto moves = [&](const Term& t) {
    return is_unknown(t.a) || is_unknown(t.b) || is_unknown(t.c) || is_unknown(t.d);
  };
  const auto is_plain = [&](const Term& t, double factor) {
    return t.factor == factor && t.scale == one && t.side == one && t.b == zero && t.d == zero && is_unknown(t.a) &&
           is_unknown(t.c);
  };
  for (Index place = 0, other = 0; place <= entries; ++place) {
    const auto sum = terms(square, place);
    const auto moving = std::ranges::count_if(sum, moves);
    if (moving == entries && form.lead == none) {
      if (!std::ranges::all_of(sum, [&](const Term& t) { return !moves(t) || (is_plain(t, 1) && t.a == t.c); })) break;
      form.lead = place;
      continue;
    }
    if (moving != 1 || other == entries) return false;
    const Term& product = *std::ranges::find_if(sum, moves);
    if (!is_plain(product, -1) || (length != none && product.a != length)) return false;
    length = product.a;
    form.known[0][other++] = column_[product.c];
    seen |= 1 << column_[product.c];
  }
  if (form.lead == none || length == none || (seen | 1 << column_[length]) != (2 << entries) - 1) return false;
  form.known[1][0] = column_[length];
  return std::ranges::none_of(terms(square, form.lead), [&](const Term& t) { return t.a == length; });
}

const FewRoots& ClosedForms::solve(const Form& form, const Square& square, std::span<Interval> numbers) {
  roots_.size = 0;
  roots_.singular = false;
  roots_.simple = true;
  roots_.far = {};
  const std::size_t size = square.unknowns.size();
  if (roots_.boxes.size() < 2 * size) roots_.boxes.resize(2 * size);
  mark(square, true);
  if (form.kind == Form::Kind::direction) {
    solve_direction(form, square, numbers.data());
  } else if (form.kind != Form::Kind::spheres || !solve_spheres(form, square, numbers.data())) {
    solve_quadric(form, square, numbers.data());
    mark_far_roots(square);
  }
  for (Index root = 0; root < roots_.size && roots_.simple && size > 1; ++root) {
    tighten(square, std::span(roots_.boxes).subspan(root * size, size), numbers.data());
  }
  mark(square, false);
  return roots_;
}

/// False where the centers are too near to one spot, or in space to one line.
[[gnu::flatten]] bool ClosedForms::solve_spheres(const Form& form, const Square& square, const Interval* x) {
  const int dim = unfolded_.dim;
  std::array<Interval, 3> squares;
  std::array order{0, 1, 2};
  for (int i = 0; i < dim; ++i) {
    const auto rest = terms(square, i).subspan(dim);
    const Term& t = rest[0];
    const bool is_bar = rest.size() == 1 && t.is_square() && t.b == zero;
    squares[i] = is_bar ? -weighted(t, x, detail::square(x[t.a])) : -evaluate(rest, x);
    // Measured from the smallest sphere, a thin triangle keeps its accuracy.
    if (squares[i].hi < squares[order[0]].hi) std::swap(order[0], order[i]);
  }
  const auto& center = form.known[order[0]];
  const Interval first = squares[order[0]];
  const auto to = [&](int i) {
    return algebra::vec_of<3>([&](int k) { return k < dim ? difference(x, form.known[order[i]][k], center[k]) : 0; });
  };
  // The roots are at `foot` from that center, and then either way along `normal`, by the root of `rise`.
  Spot foot, normal;
  Interval rise, area;
  const Spot u = to(1);
  if (dim == 2) {
    area = detail::square(u[0]) + detail::square(u[1]);
    if (!(area.lo > 2 * area.width())) return false;
    const Interval along = (area + first - squares[order[1]]) / doubled(area);
    rise = first / area - detail::square(along);
    foot = {{along * u[0], u[1].is_zero() ? u[1] : along * u[1]}};
    normal = {{-u[1], u[0]}};
  } else {
    const Spot v = to(2);
    normal = cross(u, v);
    area = squared_length(normal);
    if (!(area.lo > 2 * area.width())) return false;
    const Interval a = (squared_length(u) + first - squares[order[1]]) / doubled(area);
    const Interval b = (squared_length(v) + first - squares[order[2]]) / doubled(area);
    foot = a * cross(v, normal) + b * cross(normal, u);
    rise = (first - squared_length(foot)) / area;
  }
  if (rise.hi < 0) {
    // A miss of m makes the squared height about -2 m r s / d, for radii r and s and centers d apart.
    const double largest = std::sqrt(std::max({squares[0].hi, squares[1].hi, squares[2].hi, 0.0}));
    const double apart = std::sqrt(dim == 2 ? area.lo : std::sqrt(area.lo));
    if (near_ == 0 || -rise.hi * area.lo > 2 * near_ * largest * std::max(1.0, largest / apart)) return true;
  }
  roots_.simple = rise.lo > 0;
  roots_.size = roots_.simple ? 2 : 1;
  Interval height = rise.hi < 0 ? Interval() : sqrt(rise);
  if (!roots_.simple) height.lo = -height.hi;
  for (int k = 0; k < dim; ++k) {
    const Interval middle = center[k] == zero ? foot[k] : x[center[k]] + foot[k];
    const Interval step = normal[k].is_zero() ? normal[k] : height * normal[k];
    roots_.boxes[k] = middle + step;
    roots_.boxes[dim + k] = middle - step;
  }
  return true;
}

void ClosedForms::add_slopes(std::span<const Term> sum, const Interval* x, std::span<Interval> slopes) const {
  const auto add = [&](const Term& term, Index a, Index b, Index c, Index d) {
    if (!is_unknown(a) && !is_unknown(b)) return;
    Interval slope = weighted(term, x, difference(x, c, d));
    if (term.is_square()) slope = doubled(slope);
    const auto put = [&](Interval& into, Interval value) { into = into.is_zero() ? value : into + value; };
    if (is_unknown(a)) put(slopes[column_[a]], slope);
    if (is_unknown(b)) put(slopes[column_[b]], -slope);
  };
  for (const Term& term : sum) {
    add(term, term.a, term.b, term.c, term.d);
    if (!term.is_square()) add(term, term.c, term.d, term.a, term.b);
  }
}

void ClosedForms::prepare(const Square& square) {
  const Index size = count(square.unknowns);
  system_.reset(size, size);
  for (Index k = 0; k < size; ++k) {
    system_.row_unit(k) = unit_of(square.rows[k]);
    system_.column_unit(k) = unfolded_.is_length[square.unknowns[k]] != 0 ? unfolded_.grain : 1;
  }
}

void ClosedForms::solve_quadric(const Form& form, const Square& square, Interval* x) {
  const Index size = count(square.unknowns);
  // Everything is measured from a known spot that the equations name, so that no digits are lost far from the origin.
  for (const Index unknown : square.unknowns) x[unknown] = 0;
  const auto measure_from = [&](Index place) {
    for (const Term& t : terms(square, place)) {
      for (const auto& [a, b] : {std::pair(t.a, t.b), std::pair(t.c, t.d)}) {
        if (is_unknown(a) != is_unknown(b)) x[is_unknown(a) ? a : b] = x[is_unknown(a) ? b : a].mid();
      }
    }
  };
  for (Index place = 0; place < size; ++place) measure_from(place);
  if (form.lead != none) measure_from(form.lead);

  prepare(square);
  const Index linear = form.lead == none ? size : size - 1;
  const auto row_of = [&](Index place) { return place == form.lead ? linear : place == linear ? form.lead : place; };
  for (Index place = 0; place < size; ++place) {
    const auto row = system_.row(row_of(place));
    add_slopes(terms(square, place), x, row);
    row[size] = evaluate(terms(square, place), x);
    system_.row_unit(row_of(place)) = unit_of(square.rows[place]);
  }
  for (Index place = 0; place < size && form.lead != none; ++place) {
    if (place == form.lead || ((form.alike | form.opposed) >> place & 1) == 0) continue;
    const auto row = system_.row(row_of(place)), lead = system_.row(linear);
    for (Index k = 0; k <= size; ++k) row[k] += (form.alike >> place & 1) != 0 ? -lead[k] : lead[k];
  }
  if (system_.eliminate(linear) < linear) {
    roots_.singular = !system_.contradicts(linear, reach_ / unfolded_.grain, near_ / unfolded_.grain);
    used_horizon_ |= !roots_.singular;
    return;
  }
  start_.assign(size, Interval());
  system_.substitute(start_);
  for (Index k = 0; k < size; ++k) {
    Interval& unknown = x[square.unknowns[k]];
    roots_.boxes[k] = start_[k] = unknown = unknown.is_zero()     ? start_[k]
                                            : start_[k].is_zero() ? unknown
                                                                  : unknown + start_[k];
  }
  roots_.size = 1;
  if (form.lead != none) intersect_line(terms(square, form.lead), square.rows[form.lead], square, x);
}

/// The linear rows leave the line `start_ + t along_`, on which the quadratic one is a t^2 + b t + c.
void ClosedForms::intersect_line(std::span<const Term> quadratic, Index row, const Square& square, Interval* x) {
  const Index size = count(square.unknowns);
  along_.assign(size, Interval());
  const Index free = system_.free_columns()[0];
  along_[free] = 1;
  system_.substitute(along_, true);
  const auto rate = [&](Index a, Index b) {
    const auto of = [&](Index number) { return is_unknown(number) ? along_[column_[number]] : Interval(); };
    return !is_unknown(b) ? of(a) : !is_unknown(a) ? -of(b) : of(a) - of(b);
  };
  Interval a, b;
  for (const Term& term : quadratic) {
    const Interval left = rate(term.a, term.b), right = rate(term.c, term.d);
    if (left.is_zero() && right.is_zero()) continue;
    if (term.is_square()) {
      a += weighted(term, x, detail::square(left));
      b += weighted(term, x, doubled(left * difference(x, term.a, term.b)));
    } else {
      a += weighted(term, x, left * right);
      b += weighted(term, x, left * difference(x, term.c, term.d) + right * difference(x, term.a, term.b));
    }
  }
  const Interval c = evaluate(quadratic, x);
  const Interval discriminant = detail::square(b) - doubled(doubled(a * c));
  const double reach = unfolded_.is_length[square.unknowns[free]] != 0 ? reach_ : horizon;
  const double near = 2 * near_ * unit_of(row) / unfolded_.grain * std::max(1.0, unfolded_.extent / unfolded_.grain);

  std::array<Interval, 2> steps;
  roots_.size = 0;
  if (discriminant.lo > 0 && b.mignitude() > 0) {
    // This form cancels nothing, and keeps one root where `a` vanishes and the other goes to infinity.
    const Interval q = 0.5 * (b.lo > 0 ? -(b + sqrt(discriminant)) : sqrt(discriminant) - b);
    steps[roots_.size++] = c / q;
    if (a.mignitude() > 0) {
      steps[roots_.size++] = q / a;
    } else {
      roots_.singular = !(q.mignitude() > reach * a.magnitude());
      used_horizon_ |= !roots_.singular;
    }
  } else if (a.mignitude() == 0) {
    roots_.singular = !(c.mignitude() > near + reach * (b.magnitude() + reach * a.magnitude()));
    used_horizon_ |= !roots_.singular;
  } else if (!(discriminant.hi < -4 * near * a.magnitude())) {
    Interval root = discriminant.hi < 0 ? Interval() : sqrt(discriminant);
    roots_.simple = discriminant.lo > 0;
    if (!roots_.simple) root.lo = -root.hi;
    steps[roots_.size++] = (root - b) / doubled(a);
    if (roots_.simple) steps[roots_.size++] = (-root - b) / doubled(a);
  }
  if (roots_.size == 2 && steps[0].meets(steps[1])) {
    steps[0] = hull(steps[0], steps[1]);
    roots_.size = 1;
    roots_.simple = false;
  }
  for (Index root = 0; root < roots_.size; ++root) {
    for (Index k = 0; k < size; ++k) {
      roots_.boxes[root * size + k] = along_[k].is_zero() ? start_[k] : start_[k] + steps[root] * along_[k];
    }
  }
}

void ClosedForms::mark_far_roots(const Square& square) {
  const Index size = count(square.unknowns);
  const auto is_far = [&](Index root, Index k) {
    const Index unknown = square.unknowns[k];
    const double drawn = std::isnan(unfolded_.hints[unknown]) ? 0 : unfolded_.hints[unknown];
    return unfolded_.is_length[unknown] != 0 && (roots_.boxes[root * size + k] - drawn).mignitude() > reach_;
  };
  for (Index root = 0; root < roots_.size; ++root) {
    for (Index k = 0; k < size; ++k) {
      roots_.far[root] |= is_far(root, k);
      roots_.singular |= !roots_.boxes[root * size + k].bounded();
    }
  }
}

void ClosedForms::solve_direction(const Form& form, const Square& square, Interval* x) {
  const Index size = count(square.unknowns);
  for (const Index unknown : square.unknowns) x[unknown] = 0;
  Spot vector{};
  for (Index place = 0, k = 0; place < size; ++place) {
    if (place != form.lead) vector[k++] = evaluate(terms(square, place), x);
  }
  const Interval way_length = sqrt(-evaluate(terms(square, form.lead), x));
  if (!(way_length.lo > 0)) {
    roots_.singular = true;
    return;
  }
  const Interval length = sqrt(squared_length(vector)) / way_length;
  roots_.simple = length.lo > 0;
  roots_.size = roots_.simple ? 2 : 1;
  const Interval any(-way_length.hi, way_length.hi);
  for (Index k = 0; k + 1 < size; ++k) {
    roots_.boxes[form.known[0][k]] = roots_.simple ? intersect(vector[k] / length, any) : any;
  }
  roots_.boxes[form.known[1][0]] = roots_.simple ? length : Interval(-length.hi, length.hi);
  for (Index k = 0; k < size; ++k) roots_.boxes[size + k] = -roots_.boxes[k];
}

/// A formula reads its inputs many times, and so overstates their widths. One step of interval Newton does not.
void ClosedForms::tighten(const Square& square, std::span<Interval> box, Interval* x) {
  constexpr double tight = 2e-11;
  const Index size = count(box);
  bool wide = false;
  for (Index k = 0; k < size; ++k) {
    wide |= box[k].width() > tight * (unfolded_.is_length[square.unknowns[k]] != 0 ? unfolded_.grain : 1);
  }
  if (!wide || roots_.singular) return;
  prepare(square);
  for (Index k = 0; k < size; ++k) x[square.unknowns[k]] = box[k];
  for (Index place = 0; place < size; ++place) add_slopes(terms(square, place), x, system_.row(place));
  for (Index k = 0; k < size; ++k) x[square.unknowns[k]] = box[k].mid();
  for (Index place = 0; place < size; ++place) system_.row(place)[size] = evaluate(terms(square, place), x);
  if (system_.eliminate(size) < size) return;
  start_.resize(size);
  system_.substitute(start_);
  for (Index k = 0; k < size; ++k) {
    if (const Interval both = intersect(box[k], box[k].mid() + start_[k]); !both.empty()) box[k] = both;
  }
}

}  // namespace gcs::detail
