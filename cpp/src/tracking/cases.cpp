#include <gcs/tracking/cases.hpp>

#include <algorithm>
#include <map>
#include <optional>

#include <gcs/equations/lower.hpp>
#include <gcs/equations/slack.hpp>
#include <gcs/equations/vectors.hpp>
#include <gcs/math/angles.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/tracking/polynomial.hpp>

namespace gcs::detail::tracking {
namespace {

constexpr long most_monomials = 1'500'000;
/// Below this, squares and their error bounds underflow.
constexpr double least_extent = 1e-100;
/// In extents. It stands for any length: no angle that doubles can hold puts a root further away.
constexpr double any_distance = 1e20;
/// Bounds on the rounding in a sine or an entry of a unit vector, and in a product of two or three such vectors.
constexpr double entry_rounding = 1e-15, product_rounding = 1e-14;
/// Of the extent: what rounding leaves of a size that the equations make 0.
constexpr double collapsed_size = 1e-13;

/// Whether the data are so nearly degenerate that a square or a product of them may be lost in rounding. It looks at
/// the lengths, in extents, and at how near the angles come to one another and to a right angle.
bool is_delicate(const Model& model, const System& system) {
  constexpr double meant_as_zero = 1e-12, least_ratio = 1e-5, least_product = 1e-6;
  std::array least{1.0, 1.0};
  const auto note = [&](double ratio) {
    if (ratio > meant_as_zero && ratio < least[1]) least = {std::min(ratio, least[0]), std::max(ratio, least[0])};
  };
  std::vector<double> slants{0};
  for (Index index = 0; index < count(model.constraints); ++index) {
    const Constraint& c = model.constraints[index];
    if (is_angular(c.type)) {
      slants.push_back(std::abs(std::remainder(c.value, 90)) * one_degree);
    } else if (has_value(c.type)) {
      note(std::abs(c.value) / system.extent);
    }
  }
  std::ranges::sort(slants);
  for (std::size_t k = 1; k < slants.size(); ++k) note(slants[k] - slants[k - 1]);
  // Where the members of a group are, in its frame.
  for (Index index = 0; index < count(system.numbers); ++index) {
    const Number& number = system.numbers[index];
    const bool is_in_group = number.role == Role::given && number.of_rule && number.owner < count(model.constraints) &&
                             model.constraints[number.owner].type == ConstraintType::rigid;
    if (is_in_group && number.is_length) note(std::abs(system.values[index]) / system.extent);
  }
  return least[0] < least_ratio || least[0] * least[1] < least_product;
}

/// The variables are the moves of the System's unknowns and sides from their start, so the drawing is all zeros.
class Cases {
 public:
  Cases(const Model& model, const Placement& start, const Job& job)
      : model_(model),
        job_(job),
        system_(lower(model, start, Tangents::as_written)),
        slack_(model, job.allowed, system_.extent, Tangents::as_written),
        trusts_zeros_(!is_delicate(model, system_)),
        stamp_(system_.numbers.size(), none) {
    add_lengths();
    closed_.assign(system_.origins.size(), 0);
    fix_rotation();
  }

  bool refute(const std::function<bool(const Placement&)>& try_case) {
    if (system_.extent < least_extent) return false;
    bool all_closed = true;
    for (;;) {
      propagate();
      if (work_ > most_monomials || job_.control.should_stop()) return false;
      if (!contradiction_ && split_ && forks_.size() < Choices().size()) {
        forks_.push_back({std::move((*split_)[1]), facts_.size(), closed_order_.size(), {}, false});
        assume(std::move((*split_)[0]));
        continue;
      }
      if (!contradiction_) {
        if (try_case(placement())) return false;
        all_closed = false;
        contradiction_ = Choices().set();
      }
      if (!next_case()) return all_closed;
    }
  }

 private:
  struct Fact {
    Index variable;
    Polynomial value;
  };
  struct Fork {
    Polynomial other;
    std::size_t facts, closed;
    Choices blame;
    bool switched;
  };

  /// Jumps back to the last choice that the contradiction rests on.
  bool next_case() {
    Choices blame = *contradiction_;
    for (; !forks_.empty(); forks_.pop_back()) {
      Fork& fork = forks_.back();
      if (!blame.test(forks_.size() - 1)) continue;
      blame |= fork.blame;
      if (std::exchange(fork.switched, true)) continue;
      fork.blame = blame;
      for (; facts_.size() > fork.facts; facts_.pop_back()) stamp_[facts_.back().variable] = none;
      for (; closed_order_.size() > fork.closed; closed_order_.pop_back()) closed_[closed_order_.back()] = 0;
      contradiction_.reset();
      assume(std::move(fork.other));
      return true;
    }
    return false;
  }

  void assume(Polynomial linear) {
    linear.choices.set(forks_.size() - 1);
    learn(linear);
  }

  /// How large a variable may be, beside a coefficient that may be 0. Where only the tolerance keeps that from being 0,
  /// the variable is a lever. Else the equations themselves may put an exact root far away, as two lines at a tiny
  /// angle do.
  [[nodiscard]] double bound(Index variable, Rough coefficient = {}) const {
    if (variable == 0) return 1;
    const Number& number = system_.numbers[variable];
    // A side, or an entry of a unit vector.
    if (!number.is_length && (number.role == Role::side || !number.of_rule)) return 2;
    return (trusts_zeros_ && coefficient.vanishes() ? longest_lever : any_distance) *
           (number.is_length ? system_.extent : 1);
  }

  [[nodiscard]] auto bounds() const {
    return [this](Index variable, Rough coefficient) { return bound(variable, coefficient); };
  }

  void collect(Polynomial& p) {
    work_ += count(p.monomials);
    p.collect(bounds());
  }

  /// A segment's definition multiplies two unknowns. What follows from it, |b - a|^2 = length^2, has only squares.
  void add_lengths() {
    for (Index object = 0; object < count(model_.objects); ++object) {
      const Index size = system_.slots[object].size;
      if (!is_line_through_parts(model_.type(object)) || size == none) continue;
      const Index a = system_.slots[object].at;
      const Index b = system_.slots[model_.objects[object].parts[1]].at;
      for (int k = 0; k < model_.dim; ++k) system_.equations.add({.a = b + k, .b = a + k, .c = b + k, .d = a + k});
      system_.equations.add({.factor = -1, .a = size, .c = size});
      system_.equations.close();
      system_.origins.push_back({none, object, Unit::area});
    }
  }

  /// A figure that is not tied to the axes can be turned so that its first directions are as drawn.
  void fix_rotation() {
    if (std::ranges::any_of(model_.constraints, is_tied_to_axes, &Constraint::type)) return;
    // A frame on the ground is such a tie, and the numbers of a pose are no directions.
    if (std::ranges::any_of(model_.objects, [](const Object& o) { return atom_of(o.type) == Atom::pose; })) return;
    algebra::Vec3 first{};
    for (const Slots& slots : system_.slots) {
      if (slots.way == none) continue;
      const algebra::Vec3 way = algebra::padded(&system_.values[slots.way], model_.dim);
      const bool is_first = norm(first) == 0;
      const algebra::Vec3 normal = cross(first, way);
      if (!is_first && !(model_.dim == 3 && norm(normal) > 0.1)) continue;
      Polynomial in_plane{{{0, 0, {0, product_rounding}}}, {}};
      for (int k = 0; k < model_.dim; ++k) {
        if (is_first) learn({{{slots.way + k, 0, {1}}, {0, 0, {0, entry_rounding}}}, {}});
        in_plane.monomials.push_back({slots.way + k, 0, {normal[k]}});
      }
      if (!is_first) return learn(in_plane);
      first = way;
    }
  }

  /// Puts the facts into a linear polynomial, the oldest first, since each holds only variables that were then open.
  void simplify(Polynomial& linear) {
    for (collect(linear); work_ <= most_monomials; collect(linear)) {
      Monomial* oldest = nullptr;
      for (Monomial& m : linear.monomials) {
        if (stamp_[m.first] != none && (oldest == nullptr || stamp_[m.first] < stamp_[oldest->first])) oldest = &m;
      }
      if (oldest == nullptr) return;
      const Polynomial& value = facts_[stamp_[oldest->first]].value;
      linear.add(value, std::exchange(oldest->coefficient, {}));
    }
  }

  [[nodiscard]] Rough start_of(Index index) const {
    const Number& number = system_.numbers[index];
    const bool is_trigonometric = number.role == Role::cosine || number.role == Role::sine;
    const double error = is_trigonometric ? entry_rounding : number.slop * (number.is_length ? system_.extent : 1);
    return {system_.values[index], error, error + std::abs(system_.values[index]) * 0x1p-52};
  }

  Polynomial difference(Index a, Index b) {
    Polynomial p{{{0, 0, start_of(a) + -start_of(b)}}, {}};
    for (const auto& [number, sign] : {std::pair(a, 1.0), {b, -1.0}}) {
      const Number& n = system_.numbers[number];
      if (n.unknown() || n.role == Role::side) p.monomials.push_back({number, 0, {sign}});
    }
    simplify(p);
    return p;
  }

  /// Nothing while one of its sides is open. `halves` gets the terms with positive and with negative factors.
  std::optional<Polynomial> expand(std::span<const Term> terms, std::array<Polynomial, 2>* halves = nullptr) {
    if (is_function_row(terms)) return std::nullopt;
    Polynomial sum;
    for (const Term& term : terms) {
      const Polynomial side = difference(term.side, zero);
      if (!side.is_constant()) {
        if (open_side_ == none) open_side_ = term.side;
        return std::nullopt;
      }
      const Rough factor = Rough{term.factor} * start_of(term.scale) * side.constant();
      Polynomial& into = halves != nullptr ? (*halves)[term.factor > 0 ? 0 : 1] : sum;
      into.add_product(difference(term.a, term.b), difference(term.c, term.d), factor);
      sum.choices |= side.choices;
    }
    for (int k = 0; halves != nullptr && k < 2; ++k) {
      collect((*halves)[k]);
      sum.add((*halves)[k], {1});
    }
    collect(sum);
    return sum;
  }

  /// The equation, with its tolerance in its constant.
  std::optional<Polynomial> equation(Index index) {
    const Origin& origin = system_.origins[index];
    if (!slack_.covers(origin, system_.equations[index])) return std::nullopt;
    std::array<Polynomial, 2> halves;
    std::optional<Polynomial> p = expand(system_.equations[index], origin.unit == Unit::area ? &halves : nullptr);
    if (!p || origin.rule == none) return p;
    double slack = slack_.of(origin);
    if (origin.unit == Unit::area) {
      double length = longest_lever * system_.extent;
      for (const Polynomial& half : halves) length = half.is_constant() ? std::sqrt(half.constant().most()) : length;
      slack *= 2 * length + slack;
    }
    p->monomials.back().coefficient.error += slack;
    return p;
  }

  /// Takes a linear polynomial to be 0.
  void learn(Polynomial linear) {
    simplify(linear);
    if (work_ > most_monomials) return;
    if (linear.is_constant()) {
      if (!linear.constant().may_be_zero()) contradiction_ = linear.choices;
      return;
    }
    // Sizes stay open where they can, so that the guards can see their signs.
    const auto merit = [&](const Monomial& m) {
      if (m.first == 0) return 0.0;
      return (std::abs(m.coefficient.value) - m.coefficient.error) * bound(m.first) * (is_size(m.first) ? 0.01 : 1);
    };
    Monomial& pivot = *std::ranges::max_element(linear.monomials, {}, merit);
    Fact fact{pivot.first, {}};
    fact.value.add(linear, Rough{-1} / std::exchange(pivot.coefficient, {}));
    collect(fact.value);
    stamp_[fact.variable] = count(facts_);
    facts_.push_back(std::move(fact));
  }

  /// A radius, or a segment's length: it is positive.
  [[nodiscard]] bool is_size(Index variable) const {
    const Number& number = system_.numbers[variable];
    if (number.of_rule || system_.slots[number.owner].size != variable) return false;
    return model_.atom(number.owner) != Atom::line && model_.atom(number.owner) != Atom::plane;
  }

  void check_guards() {
    for (Index index = 0; index < system_.guards.size() && !contradiction_; ++index) {
      const std::optional<Polynomial> guard = expand(system_.guards[index]);
      if (!guard || !guard->is_linear()) continue;
      Rough most = guard->constant();
      bool bounded = true;
      for (const Monomial& m : guard->monomials) {
        if (m.first == 0) continue;
        bounded = bounded && is_size(m.first) && m.coefficient.value < 0;
        most = most + -(m.coefficient * start_of(m.first));
      }
      // A size that the equations make exactly 0 has collapsed, whatever little the tolerance would lend it.
      const bool collapsed = trusts_zeros_ && system_.guard_origins[index].rule == none && most.exact &&
                             most.value <= collapsed_size * system_.extent &&
                             most.error <= 100 * longest_lever * job_.allowed.length;
      if (bounded && (collapsed || most.value + most.error <= 0)) contradiction_ = guard->choices;
    }
  }

  /// Until a contradiction, or until only a split can help.
  void propagate() {
    for (std::size_t known = facts_.size() + 1; known != facts_.size() && !contradiction_ && work_ <= most_monomials;) {
      known = facts_.size();
      split_.reset();
      open_side_ = none;
      std::vector<Polynomial> curved;
      for (Index index = 0; index < count(closed_) && !contradiction_ && work_ <= most_monomials; ++index) {
        if (index % 256 == 255 && job_.control.should_stop()) return;
        std::optional<Polynomial> p = closed_[index] != 0 ? std::nullopt : equation(index);
        if (!p) continue;
        if (!p->is_linear()) {
          curved.push_back(std::move(*p));
          continue;
        }
        closed_[index] = 1;
        closed_order_.push_back(index);
        learn(std::move(*p));
      }
      if (known != facts_.size() || contradiction_) continue;
      check_guards();
      for (std::size_t k = 0; k < curved.size() && !contradiction_; ++k) complete_squares(curved[k], known);
      if (!split_ && open_side_ != none) {
        const double drawn = system_.values[open_side_];
        split_ = {Polynomial{{{open_side_, 0, {1}}}, {}}, Polynomial{{{open_side_, 0, {1}}, {0, 0, {2 * drawn}}}, {}}};
      }
      if (!split_ && known == facts_.size()) add_up_chains(curved);
      if (!split_ && known == facts_.size() && !contradiction_) eliminate_products(curved, known);
    }
  }

  /// A chain of bars may be too short, wherever else its ends slide. The sum of its equations, each over its length,
  /// is the triangle inequality.
  void add_up_chains(const std::vector<Polynomial>& curved) {
    std::vector<Polynomial> bars;
    for (const Polynomial& p : curved) {
      const std::optional<Squares> form = bars.size() < 30 ? as_squares(p) : std::nullopt;
      if (!form || !form->one_sign() || form->constant.may_be_zero()) continue;
      bars.emplace_back().add(p, {std::copysign(1 / std::sqrt(form->constant.most()), form->weights[0].value)});
    }
    const auto try_sum = [&](unsigned members) {
      Polynomial sum;
      for (std::size_t k = 0; k < bars.size(); ++k) {
        if ((members >> k & 1U) != 0) sum.add(bars[k], {1});
      }
      collect(sum);
      const std::optional<Squares> form = as_squares(sum);
      if (form && form->never_zero() && !contradiction_) contradiction_ = sum.choices;
    };
    const unsigned all = (1U << bars.size()) - 1;
    for (unsigned members = 3; bars.size() <= 6 && members <= all; ++members) try_sum(members);
    if (bars.size() <= 6) return;
    try_sum(all);
    for (std::size_t a = 0; a < bars.size(); ++a) {
      for (std::size_t b = 0; b < a; ++b) try_sum(1U << a | 1U << b);
    }
  }

  /// Treats each product as an unknown of its own, so that two circles give their common chord.
  void eliminate_products(std::vector<Polynomial>& curved, std::size_t known) {
    std::map<std::pair<Index, Index>, const Polynomial*> leads;
    for (Polynomial& p : curved) {
      bool changed = false;
      while (!p.is_linear() && work_ <= most_monomials) {
        const auto [lead, is_new] = leads.emplace(p.monomials[0].key(), &p);
        if (is_new) break;
        Polynomial rest = *lead->second;
        const Rough factor =
            std::exchange(p.monomials[0].coefficient, {}) / std::exchange(rest.monomials[0].coefficient, {});
        p.add(rest, -factor);
        collect(p);
        changed = true;
      }
      if (p.is_linear()) {
        learn(p);
      } else if (changed) {
        complete_squares(p, known);
      }
      if (contradiction_) return;
    }
  }

  std::optional<Squares> as_squares(const Polynomial& p) {
    work_ += 4L * count(p.monomials);
    return Squares::of(p, bounds());
  }

  /// Draws what follows where `p` is a sum of squares and a constant.
  void complete_squares(const Polynomial& p, std::size_t known) {
    std::optional<Squares> form = as_squares(p);
    if (!form) return;
    if (form->never_zero()) contradiction_ = p.choices;
    if (contradiction_ || known != facts_.size()) return;
    const Rough square = -form->constant / form->weights[0];
    // A square that only the tolerance could make 0 still has its two roots.
    const bool has_two_roots = form->roots.size() == 1 && square.value > 4 * square.rounding;
    if (form->one_sign() && square.may_be_zero() && !has_two_roots) {
      // These facts have the root of the tolerance as their error, so the sharp ones that sides give go first.
      if (open_side_ != none) return;
      for (std::size_t k = 0; k < form->roots.size() && !contradiction_; ++k) {
        form->roots[k].monomials.push_back(
            {0, 0, zero_for(square, root_of(-form->constant / form->weights[k]).most())});
        learn(form->roots[k]);
      }
    } else if (!split_ && form->roots.size() == 1) {
      split_at(form->roots[0], {{{0, 0, root_of(square)}}, {}});
      // They are too close to be told apart by their errors, so the sides go first here too.
      if (square.may_be_zero() && open_side_ != none) split_.reset();
    } else if (!split_ && form->roots.size() == 2 && !form->one_sign() && square.may_be_zero()) {
      Polynomial second{{{0, 0, zero_for(square, std::sqrt(square.most()) * (1 + 0x1p-50))}}, {}};
      second.add(form->roots[1], root_of(-form->weights[1] / form->weights[0]));
      split_at(form->roots[0], second);
    }
  }

  /// a = b or a = -b, with the one that is nearer to the drawing first.
  void split_at(const Polynomial& a, const Polynomial& b) {
    std::array<Polynomial, 2> cases{a, a};
    for (int k = 0; k < 2; ++k) {
      cases[k].add(b, {k == 0 ? -1.0 : 1.0});
      collect(cases[k]);
      if (cases[k].is_constant()) return;
    }
    if (std::abs(cases[1].constant().value) < std::abs(cases[0].constant().value)) std::swap(cases[0], cases[1]);
    split_ = std::move(cases);
  }

  /// With the open variables as drawn.
  [[nodiscard]] Placement placement() const {
    std::vector<double> values(system_.values.size(), 0.0);
    for (auto fact = facts_.rbegin(); fact != facts_.rend(); ++fact) {
      for (const Monomial& m : fact->value.monomials)
        values[fact->variable] += m.coefficient.value * (m.first == 0 ? 1 : values[m.first]);
    }
    for (Index k = 0; k < count(values); ++k) values[k] += system_.values[k];
    return raise(model_, system_, values);
  }

  const Model& model_;
  const Job& job_;
  System system_;
  Slack slack_;
  bool trusts_zeros_;         ///< Whether what is 0 within rounding counts as exactly 0.
  std::vector<Index> stamp_;  ///< For each variable, its fact, or `none`.
  std::vector<Fact> facts_;
  std::vector<char> closed_;  ///< For each equation, whether the facts hold all that it says.
  std::vector<Index> closed_order_;
  std::vector<Fork> forks_;
  std::optional<Choices> contradiction_;
  std::optional<std::array<Polynomial, 2>> split_;
  Index open_side_ = none;
  long work_ = 0;
};

}  // namespace

bool refute_by_cases(const Model& model, const Placement& start, const Job& job,
                     const std::function<bool(const Placement&)>& try_case) {
  return Cases(model, start, job).refute(try_case);
}

}  // namespace gcs::detail::tracking
