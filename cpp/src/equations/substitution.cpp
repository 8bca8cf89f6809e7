#include <gcs/equations/substitution.hpp>

#include <algorithm>
#include <cmath>

#include <gcs/equations/levers.hpp>
#include <gcs/equations/rules.hpp>
#include <gcs/model/kinds.hpp>

namespace gcs::detail {
namespace {

constexpr std::size_t columns_of_a_sketch = 48;
/// Of the terms that make it up. A smaller square has lost half its digits.
constexpr double least_rooted_square = 1e-8;
/// A tie divides by a slope, and so magnifies rounding. That must keep this share of the slopes that it is the sum of,
constexpr double least_net_slope = 1e-3;
constexpr double least_tied_slope = 1e-6;  ///< and this share of the figure's scale.
/// In radians, or fifths of the extent. A drawing that was solved and then saved meets its rules better.
constexpr double drawn_exactly = 1e-7;

/// A difference in terms of roots: p_sign * p + q_sign * q + offset. If it has one root, that is p.
struct Side {
  Index p = zero, q = zero;
  float p_sign = 0, q_sign = 0;
  double offset = 1;
  double drawn = 1;

  [[nodiscard]] bool constant() const { return p == zero; }
  [[nodiscard]] bool vanishes() const { return p == zero && offset == 0; }
};

struct Piece {
  double weight;
  const Term* term;
  Side left, right;
};

/// An equation in terms of the roots so far.
struct Pieces {
  int size = 0;
  int products = 0;  ///< Of two sides that are not constant.
  bool has_parameter = false;
  Unit unit = Unit::length;
  union {  // Left uninitialized: this is made for each equation in each round.
    Piece pieces[most_terms];
  };

  Pieces() {}
  std::span<Piece> all() { return {pieces, static_cast<std::size_t>(size)}; }
};

/// A sum of multiples of sides.
struct LinearSum {
  std::array<Index, 2 * most_terms> roots;
  std::array<double, 2 * most_terms> slopes;
  int used = 0;
  double constant = 0;
  double steepest = 0;

  [[gnu::always_inline]] void add(double weight, const Side& side) {
    constant += weight * side.offset;
    if (side.p != zero) add(side.p, weight * side.p_sign);
    if (side.q != zero) add(side.q, weight * side.q_sign);
  }

  [[gnu::always_inline]] void add(Index root, double slope) {
    steepest = std::max(steepest, std::abs(slope));
    int k = 0;
    while (k < used && roots[k] != root) ++k;
    if (k == used) {
      roots[used] = root;
      slopes[used++] = slope;
    } else if (slopes[k] += slope; slopes[k] == 0) {
      roots[k] = roots[--used];
      slopes[k] = slopes[used];
    }
  }
};

class Reducer {
 public:
  Reducer(const Model& model, const System& system, const ReduceOptions& options)
      : model_(model), system_(system), drawn_(system.values) {
    out_.extent = system.extent;
    out_.functions = system.functions;
    classify_numbers(model, options.driven);
    for (const Hold& hold : options.holds) {
      const Tie tie = resolve(hold.number);
      if (tie.root != zero) out_.ties[tie.root] = {zero, 1, tie.sign * (hold.value - tie.offset)};
    }
    // Rules go first: they are what makes the definitions linear.
    const Index equations = system.equations.size();
    Index first_rule = 0;
    while (first_rule < equations && system.origins[first_rule].rule == none) ++first_rule;
    open_.reserve(equations);
    for (Index k = 0; k < equations; ++k) {
      const Index equation = k < equations - first_rule ? k + first_rule : k + first_rule - equations;
      if (!take_out(equation, false)) open_.push_back(equation);
    }
  }

  Reduced finish() {
    // A round that takes out little is not worth another: the rest is cut into blocks anyway.
    for (std::size_t taken = system_.origins.size() - open_.size(); taken > open_.size() / 32 && !open_.empty();) {
      taken = std::erase_if(open_, [&](Index equation) { return take_out(equation, true); });
    }
    find_origins();
    start_ = out_.start();
    start_.moves.resize(system_.numbers.size(), 0.0);  // Room for every column to come.
    std::size_t terms = 0;
    for (const Index equation : open_) terms += system_.equations[equation].size();
    out_.rows.items.reserve(terms);
    out_.columns.reserve(out_.columns.size() + open_.size());
    out_.rows.ends.reserve(open_.size());
    out_.info.reserve(open_.size());
    for (const Index equation : open_) compile_row(equation);
    // A helper that slides alone moves no object.
    for (const Reduced::Root& root : out_.roots) out_.idle += root.column == zero && root.mass > 0 ? 1 : 0;
    if (!out_.rows.empty()) {
      compile_guards();
      compile_chords();
      set_levers(model_, system_, start_, out_);
      measure_roughness();
    }
    return std::move(out_);
  }

 private:
  void classify_numbers(const Model& model, std::span<const Index> driven) {
    out_.ties.resize(system_.numbers.size());
    out_.roots.resize(system_.numbers.size());
    out_.columns.reserve(std::min(system_.numbers.size(), columns_of_a_sketch));
    out_.columns.resize(2);
    for (Index index = 0; index < count(system_.numbers); ++index) {
      const Number& number = system_.numbers[index];
      out_.ties[index] = number.unknown() ? Tie{index} : Tie{zero, 1, drawn_[index]};
      if (number.role < Role::value) continue;
      const double reading = system_.readings[number.owner];
      const bool is_angle = number.role != Role::value;
      drawn_[index] = is_angle ? algebra::cosine_and_sine(reading)[number.role == Role::sine ? 1 : 0] : reading;
      if (!is_angle && std::find(driven.begin(), driven.end(), number.owner) == driven.end()) continue;
      out_.ties[index] = {index};
      out_.roots[index].column = count(out_.columns);
      if (number.role != Role::sine) {
        const double asked = model.constraints[number.owner].value;
        out_.parameters.push_back({number.owner, count(out_.columns), is_angle, reading, asked});
      }
      out_.columns.push_back({index});
    }
    out_.first_unknown = count(out_.columns);
  }

  Tie resolve(Index number) { return detail::resolve(out_.ties, number); }

  [[gnu::always_inline]] Side side_of(Index a, Index b) {
    auto [p, p_sign, offset] = resolve(a);
    if (p == zero) p_sign = 0;
    Index q = zero;
    float q_sign = 0;
    if (b != zero) {
      const Tie second = resolve(b);
      const double gap = offset - second.offset;
      offset = std::abs(gap) <= cancelled * std::abs(offset) ? 0 : gap;
      if (second.root != zero && (p == zero || p == second.root)) {
        p_sign -= second.sign;
        p = p_sign == 0 ? zero : second.root;
      } else if (second.root != zero) {
        q = second.root;
        q_sign = -second.sign;
      }
    }
    return {p, q, p_sign, q_sign, offset, drawn_[a] - drawn_[b]};
  }

  [[nodiscard]] bool is_parameter(Index root) const { return system_.numbers[root].role >= Role::value; }

  /// Calls `visit(weight, term, left, right)` for each term that does not vanish, while that returns true. If only one
  /// side is constant, that is the right one.
  ///
  /// Here and below, what was just written is read field by field. A copy of it whole would wait for those writes to
  /// reach the cache, which took a third of the time of solving a strip of bars.
  template <class Visit>
  [[gnu::always_inline]] bool for_each_piece(std::span<const Term> terms, bool& has_parameter, Visit&& visit) {
    for (const Term& term : terms) {
      const Side first = side_of(term.a, term.b);
      if (first.vanishes()) continue;
      const bool is_product = term.c != one && !term.is_square();
      const Side other = is_product ? side_of(term.c, term.d) : Side{};
      if (other.vanishes()) continue;
      const Side& second = term.c == one || is_product ? other : first;
      double weight = term.factor * drawn_[term.side];
      if (term.scale != one && is_parameter(term.scale)) {
        has_parameter = true;
      } else {
        weight *= drawn_[term.scale];
      }
      if (!out_.parameters.empty()) {
        has_parameter = has_parameter || is_parameter(first.p) || is_parameter(first.q) || is_parameter(second.p);
      }
      if (!visit(weight, term, first.constant() ? second : first, first.constant() ? first : second)) return false;
    }
    return true;
  }

  [[gnu::flatten]] void split(std::span<const Term> terms, Pieces& into) {
    for_each_piece(terms, into.has_parameter,
                   [&](double weight, const Term& term, const Side& left, const Side& right) {
                     into.pieces[into.size++] = {weight, &term, left, right};
                     into.products += right.constant() ? 0 : 1;
                     return true;
                   });
  }

  /// a^2 = constant and a^2 = b^2 are linear, on the sides that are drawn.
  static void take_root(Pieces& equation) {
    if (equation.has_parameter || equation.products == 0 || equation.products > 2) return;
    std::array<Piece*, 2> squares{};
    int found = 0;
    double constant = 0;
    double size = 0;
    double drawn = 0;
    for (Piece& piece : equation.all()) {
      if (piece.left.constant()) {
        constant += piece.weight * piece.left.offset * piece.right.offset;
        size += std::abs(piece.weight * piece.left.offset * piece.right.offset);
        drawn += piece.weight * piece.left.drawn * piece.right.drawn;
      } else if (piece.term->is_square() && std::abs(piece.weight) == 1) {
        squares[found++] = &piece;
      } else {
        return;
      }
    }
    if (std::abs(constant) <= cancelled * size) constant = 0;
    const auto rooted = [](const Piece& piece, double weight) {
      return Piece{piece.left.drawn < 0 ? -weight : weight, piece.term, piece.left, Side{}};
    };
    const Piece first = rooted(*squares[0], 1);
    if (found == 2) {
      if (constant != 0 || squares[0]->weight == squares[1]->weight) return;
      equation.pieces[1] = rooted(*squares[1], -1);
    } else {
      const double square = -constant * squares[0]->weight;
      // A root near 0 magnifies rounding, which the other equations may then not bear.
      if (square != 0 && square < least_rooted_square * size) return;
      const double was = std::sqrt(std::max(0.0, -drawn * squares[0]->weight));
      equation.pieces[1] = {-1, first.term, Side{.offset = std::sqrt(square), .drawn = was}, Side{}};
    }
    equation.pieces[0] = first;
    equation.size = 2;
    equation.products = 0;
    if (equation.unit == Unit::area) equation.unit = Unit::length;
  }

  /// Whether a bar's ends differ along two axes by what is not constant, as most do. It then has no root to take.
  bool is_slanted_bar(const Tag& tag) {
    const auto moves = [&](int k) { return resolve(tag.a + k).root != resolve(tag.b == zero ? zero : tag.b + k).root; };
    return tag.kind == Tag::bar && moves(0) && moves(1);
  }

  /// Whether a unit vector has two entries that are not constant. It has no root to take either.
  bool is_slanted_direction(const Tag& tag) {
    return tag.kind == Tag::unit && resolve(tag.a).root != zero && resolve(tag.a + 1).root != zero;
  }

  /// Most rows of a sketch are equalities, which need no expansion. A parameter stays a column of its own.
  bool take_out_equality(const Tag& tag) {
    if (tag.kind != Tag::equality || is_parameter(resolve(tag.a).root) || is_parameter(resolve(tag.b).root))
      return false;
    return equate(out_.ties, tag.a, tag.b, [](Index root) { return root != zero; });
  }

  /// Whether the equation has become a tie, or a constant. Roots of lengths wait for a `later` round, in which signed
  /// offsets have had their say about the side.
  [[gnu::flatten]] bool take_out(Index index, bool later) {
    const Tag& tag = system_.origins[index].tag;
    if (take_out_equality(tag)) return true;
    if (is_slanted_direction(tag)) return false;
    const std::span<const Term> terms = system_.equations[index];
    const Unit unit = system_.origins[index].unit;
    if (is_function_row(terms) || (unit == Unit::area && (!later || is_slanted_bar(tag)))) return false;
    LinearSum sum;
    bool has_parameter = false;
    bool has_square = false;
    const auto add = [&](double weight, const Term& term, const Side& left, const Side& right) {
      has_square = term.is_square();
      if (has_parameter || !right.constant()) return false;
      sum.add(weight * right.offset, left);
      return true;
    };
    if (for_each_piece(terms, has_parameter, add)) return tie(sum, unit);
    return has_square && !has_parameter && take_out_root(terms, unit);
  }

  [[gnu::noinline]] bool take_out_root(std::span<const Term> terms, Unit unit) {
    Pieces equation;
    equation.unit = unit;
    split(terms, equation);
    take_root(equation);
    if (equation.products > 0 || equation.has_parameter) return false;
    LinearSum sum;
    for (const Piece& piece : equation.all()) sum.add(piece.weight * piece.right.offset, piece.left);
    return tie(sum, equation.unit);
  }

  /// Makes a tie of `sum` = 0, where that is one.
  bool tie(const LinearSum& sum, Unit unit) {
    const auto& [roots, slopes, used, constant, steepest] = sum;
    if (used == 0) return true;  // If it does not hold, the final check will say so.
    const bool is_length = system_.numbers[roots[0]].is_length;
    const int lengths = (unit == Unit::area ? 2 : unit == Unit::length ? 1 : 0) - (is_length ? 1 : 0);
    const double usual = lengths == 0 ? 1 : system_.extent;
    if (used > 2 || std::abs(slopes[0]) < least_net_slope * steepest || std::abs(slopes[0]) < least_tied_slope * usual)
      return false;
    if (used == 1) {
      out_.ties[roots[0]] = {zero, 1, -constant / slopes[0] + 0.0};
      return true;
    }
    if (std::abs(slopes[0]) != std::abs(slopes[1]) || is_length != system_.numbers[roots[1]].is_length) return false;
    const int later_one = roots[0] > roots[1] ? 0 : 1;
    out_.ties[roots[later_one]] = {roots[1 - later_one], slopes[0] == slopes[1] ? -1.0F : 1.0F,
                                   -constant / slopes[later_one]};
    return true;
  }

  /// A root comes before its members, so its origin starts at its own drawing and takes them in as a running mean.
  void find_origins() {
    for (Index number = 2; number < count(out_.ties); ++number) {
      const Tie tie = resolve(number);
      if (tie.root == zero || is_parameter(tie.root)) continue;
      Reduced::Root& root = out_.roots[tie.root];
      if (tie.root == number) root.origin = drawn_[number];
      if (system_.numbers[number].role != Role::own) continue;
      root.mass += 1;
      root.origin += (tie.sign * (drawn_[number] - tie.offset) - root.origin) / root.mass;
    }
  }

  [[gnu::noinline]] void add_column(Index number) {
    Reduced::Root& root = out_.roots[number];
    root.column = count(out_.columns);
    Reduced::Column& column = out_.columns.emplace_back();
    column.number = number;
    column.mass = root.mass;
    column.lever = system_.numbers[number].is_length ? 1 : 0;
  }

  [[gnu::always_inline]] void write_factor(const Side& side, bool adds_columns, Factor& into) {
    const Reduced::Root& p = out_.roots[side.p];
    const Reduced::Root& q = out_.roots[side.q];
    if (adds_columns && p.column == zero && side.p != zero) add_column(side.p);
    if (adds_columns && q.column == zero && side.q != zero) add_column(side.q);
    into.p = p.column;
    into.q = q.column;
    into.p_sign = side.p_sign;
    into.q_sign = side.q_sign;
    into.base = side.p_sign * p.origin + side.q_sign * q.origin + side.offset;
    into.drift = side.drawn - into.base;
    if (!out_.parameters.empty()) into.drift -= into.slope_along(start_.moves.data());
  }

  Factor factor_of(const Side& side, bool adds_columns) {
    Factor factor;
    write_factor(side, adds_columns, factor);
    return factor;
  }

  [[gnu::always_inline]] void add_product(double weight, const Term& term, const Side& left, const Side& right,
                                          Lists<Product>& sums) {
    static constexpr Product blank{};
    Product& product = sums.items.emplace_back(blank);
    product.weight = weight;
    if (term.scale != one && is_parameter(term.scale)) product.scale = out_.roots[term.scale].column;
    product.is_square = term.is_square() && left.p == right.p && left.drawn == right.drawn;
    write_factor(left, &sums == &out_.rows, product.left);
    write_factor(product.is_square ? left : right, &sums == &out_.rows, product.right);
  }

  /// Returns whether `take_root` may have a simpler form of them.
  [[gnu::flatten]] bool add_products(std::span<const Term> terms, Lists<Product>& sums) {
    bool has_parameter = false;
    bool only_squares = true;
    int moving = 0;
    double weights = 0;
    for_each_piece(terms, has_parameter, [&](double weight, const Term& term, const Side& left, const Side& right) {
      add_product(weight, term, left, right, sums);
      if (left.constant()) return true;
      only_squares = only_squares && term.is_square();
      weights += weight;
      ++moving;
      return true;
    });
    return only_squares && !has_parameter && (moving == 1 || (moving == 2 && weights == 0));
  }

  void compile_row(Index index) {
    Unit unit = system_.origins[index].unit;
    std::span<const Term> terms = system_.equations[index];
    for (; is_function_row(terms); terms = terms.subspan(1)) {
      out_.rows.add({.weight = 0,
                     .left = factor_of(side_of(terms[0].a, terms[0].b), true),
                     .right = {},
                     .function = terms[0].function});
    }
    const bool has_arguments = terms.size() < system_.equations[index].size();
    const std::size_t first = out_.rows.items.size();
    if (add_products(terms, out_.rows)) {
      out_.rows.items.resize(first);
      Pieces equation;
      equation.unit = unit;
      split(terms, equation);
      take_root(equation);
      for (const Piece& piece : equation.all())
        add_product(piece.weight, *piece.term, piece.left, piece.right, out_.rows);
      unit = equation.unit;
    }
    if (has_arguments && out_.rows.items.size() == first)
      out_.rows.add({.weight = 0, .left = {}, .right = {}});  // It must be 0.
    out_.rows.close();
    Reduced::Row& row = out_.info.emplace_back();
    row.equation = index;
    row.unit = unit;
    row.drawn_error = sum_of(out_.rows[out_.rows.size() - 1], start_);
  }

  /// By the rules that have no value, which a careful drawing meets.
  void measure_roughness() {
    Index missed = 0;
    Index met = 0;
    double worst = 0;
    for (Index index = 0; index < system_.equations.size(); ++index) {
      const Origin& origin = system_.origins[index];
      if (origin.rule == none || origin.rule >= count(model_.constraints) || origin.unit == Unit::area) continue;
      const Constraint& c = model_.constraints[origin.rule];
      if (c.type == ConstraintType::fixed || c.type == ConstraintType::rigid || has_value(c.type)) continue;
      const double error = std::abs(evaluate(system_.equations[index], drawn_.data())) *
                           (origin.unit == Unit::angle ? 1 : 5 / system_.extent);
      ++(error > drawn_exactly ? missed : met);
      worst = std::max(worst, error);
    }
    out_.roughness = missed >= 6 && missed > 2 * met ? std::min(worst, 0.3) : 0;
  }

  void compile_guards() {
    out_.guards.items.reserve(system_.guards.items.size());
    out_.guards.ends.reserve(system_.guards.size());
    for (Index index = 0; index < system_.guards.size(); ++index) {
      std::vector<Product>& products = out_.guards.items;
      const std::size_t first = products.size();
      add_products(system_.guards[index], out_.guards);
      const auto moves = [](const Product& product) { return product.left.p != zero || product.right.p != zero; };
      std::ranges::any_of(std::span(products).subspan(first), moves) ? out_.guards.close() : products.resize(first);
    }
  }

  void compile_chords() {
    for (const Object& o : model_.objects) {
      if (o.type != ObjectType::arc) continue;
      const Index from = system_.slots[o.parts[1]].at;
      const Index to = system_.slots[o.parts[2]].at;
      out_.chords.push_back({factor_of(side_of(to, from), false), factor_of(side_of(to + 1, from + 1), false)});
    }
  }

  const Model& model_;
  const System& system_;
  std::vector<double> drawn_;
  std::vector<Index> open_;
  State start_;
  Reduced out_;
};

}  // namespace

Reduced reduce(const Model& model, const System& system, const ReduceOptions& options) {
  return Reducer(model, system, options).finish();
}

}  // namespace gcs::detail
