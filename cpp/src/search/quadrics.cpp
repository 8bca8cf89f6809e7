#include <gcs/search/quadrics.hpp>

#include <tuple>
#include <utility>

namespace gcs::detail {

Quadrics::Quadrics(const Block& block, Index number_count)
    : unknowns(count(block.unknowns)), equations(block.equations.size()) {
  slot_of.assign(number_count, none);
  number_of_.reserve(number_count);
  number_of_ = block.unknowns;
  for (Index slot = 0; slot < unknowns; ++slot) slot_of[number_of_[slot]] = slot;
  for (Index number = 0; number < number_count; ++number) {
    if (slot_of[number] != none) continue;
    slot_of[number] = count(number_of_);
    number_of_.push_back(number);
  }

  const std::size_t terms = block.equations.items.size() + block.guards.items.size();
  rows.items.reserve(terms);
  weights_.reserve(terms);
  known_terms_.items.reserve(terms);
  columns.items.reserve(2 * terms);
  for (Index row = 0; row < equations; ++row) add_row(block.equations[row]);
  for (Index row = 0; row < block.guards.size(); ++row) add_row(block.guards[row]);

  for (Index row = 0; row < equations; ++row) {
    for (const Piece& piece : rows[row]) {
      for (const Index slot : {piece.a, piece.b, piece.c, piece.d}) {
        const auto first = columns.items.begin() + columns.start(row);
        if (slot < unknowns && std::find(first, columns.items.end(), slot) == columns.items.end()) columns.add(slot);
      }
    }
    columns.close();
  }
  order_unknowns();

  for (Index row = 0; row < equations; ++row) {
    const std::span<const Index> used = std::as_const(columns)[row];
    const auto entry = [&](Index slot) -> Index {
      if (slot >= unknowns) return count(columns.items);
      return columns.start(row) + (std::find(used.begin(), used.end(), slot) - used.begin());
    };
    for (Piece& piece : rows[row]) {
      piece.entry_a = entry(piece.a);
      piece.entry_b = entry(piece.b);
      piece.entry_c = entry(piece.c);
      piece.entry_d = entry(piece.d);
    }
  }
  // On products the contractor is dear and weak.
  const auto products = std::ranges::count(rows.items, Piece::Shape::product, &Piece::shape);
  sweeps = 4 * products > count(rows.items) ? 1 : 3;
  constants.resize(rows.size());
  slots.resize(number_count);
  scales.resize(unknowns);
}

void Quadrics::add_row(std::span<const Term> terms) {
  const auto varies = [&](Index a, Index b) { return std::min(slot_of[a], slot_of[b]) < unknowns; };
  for (Term term : terms) {
    if (term.a == term.b || term.c == term.d) continue;
    if (!varies(term.a, term.b)) {
      std::swap(term.a, term.c);
      std::swap(term.b, term.d);
    }
    if (!varies(term.a, term.b)) {
      known_terms_.add(term);
      continue;
    }
    Piece piece{.a = slot_of[term.a], .b = slot_of[term.b], .c = slot_of[one], .d = slot_of[zero]};
    if (varies(term.c, term.d)) {
      piece.shape = term.is_square() ? Piece::Shape::square : Piece::Shape::product;
      piece.c = slot_of[std::exchange(term.c, one)];
      piece.d = slot_of[std::exchange(term.d, zero)];
    }
    rows.add(piece);
    weights_.push_back({term.factor, term.scale, term.side, term.c, term.d});
  }
  rows.close();
  known_terms_.close();
}

void Quadrics::order_unknowns() {
  const Index n = unknowns;
  std::vector<char> linked(static_cast<std::size_t>(n) * n);
  std::vector<Index> degree(n), step_of(n, none);
  const auto join = [&](std::span<const Index> clique) {
    for (const Index i : clique) {
      for (const Index j : clique) degree[i] += 1 - std::exchange(linked[i * n + j], 1);
    }
  };
  for (Index row = 0; row < equations; ++row) join(columns[row]);

  order.reserve(n);
  fill.items.reserve(4 * columns.items.size());
  for (Index step = 0; step < n; ++step) {
    Index best = none;
    for (Index i = 0; i < n; ++i) {
      if (step_of[i] == none && (best == none || degree[i] < degree[best])) best = i;
    }
    step_of[best] = step;
    order.push_back(best);
    for (Index i = 0; i < n; ++i) {
      if (step_of[i] != none || linked[best * n + i] == 0) continue;
      fill.add(i);
      --degree[i];
    }
    fill.close();
    join(fill[step]);
  }
  for (Lists<>* lists : {&columns, &fill}) {
    for (Index k = 0; k < lists->size(); ++k) {
      std::sort((*lists)[k].begin(), (*lists)[k].end(), [&](Index i, Index j) { return step_of[i] < step_of[j]; });
    }
  }
}

bool Quadrics::has_one_weight(Index row) const {
  const auto factors = [&](Index k) {
    const Term& term = weights_[k];
    return std::tuple(term.factor, term.scale, term.side, term.a, term.b);
  };
  for (Index k = rows.start(row) + 1; k < rows.ends[row]; ++k) {
    if (factors(k) != factors(k - 1)) return false;
  }
  return true;
}

bool Quadrics::bind(std::span<const Interval> numbers, const Leeway& leeway) {
  for (Index slot = 0; slot < count(slots); ++slot) {
    slots[slot] = numbers[number_of_[slot]];
    if (!(slots[slot].magnitude() < largest_number)) return false;
  }
  for (Index j = 0; j < unknowns; ++j) {
    scales[j] = std::max({slots[j].width(), 0x1p-12 * slots[j].magnitude(), underflow});
  }
  for (Index row = 0; row < rows.size(); ++row) bind_row(row, numbers, leeway);
  return true;
}

// A result of k operations on terms that add up to `size` in magnitude is within k * ulp * size / 2 of the true one.
// The kernels take fewer than 32 operations for a piece, and then up to two sums over the row.
void Quadrics::bind_row(Index row, std::span<const Interval> numbers, const Leeway& leeway) {
  const double rounding = (count(rows[row]) + 16) * ulp;
  const Interval known = evaluate(std::as_const(known_terms_)[row], numbers.data());
  const auto known_radius = [&](Index slot) { return slot < unknowns ? 0 : slots[slot].radius(); };
  const auto pad = [&](Index a, Index b) {
    return 4 * ulp * (slots[a].magnitude() + slots[b].magnitude()) + underflow;
  };

  double size = known.magnitude(), error = rounding * size + underflow;
  for (Index k = rows.start(row); k < rows.ends[row]; ++k) {
    Piece& piece = rows.items[k];
    const Term& factors = weights_[k];
    const bool plain = factors.scale == one && factors.side == one && factors.a == one && factors.b == zero;
    const Interval weight = plain ? factors.factor : evaluate({&factors, 1}, numbers.data());
    piece.weight = weight.mid();
    piece.inverse = weight.mignitude() > 1 / largest_number ? 1 / piece.weight : 0;
    piece.weight_error = weight.radius() + rounding * weight.magnitude();
    piece.left_error = known_radius(piece.a) + known_radius(piece.b);
    piece.right_error = known_radius(piece.c) + known_radius(piece.d);
    piece.left_pad = pad(piece.a, piece.b);
    piece.right_pad = pad(piece.c, piece.d);

    const double reach = (slots[piece.a] - slots[piece.b]).magnitude() * (slots[piece.c] - slots[piece.d]).magnitude();
    size += reach * weight.magnitude();
    error += reach * piece.weight_error;
  }

  RowConstant& constant = constants[row];
  constant.value = known.mid();
  constant.error = known.radius() + rounding * known.magnitude() + underflow;
  if (row >= equations) {
    constant.slack = leeway.floors.empty() ? 0 : leeway.floors[row - equations];
    const double most = 2 * (size + std::abs(constant.slack));
    constant.range = widened(known - Interval(constant.slack, most), 4 * error + rounding * most);
    return;
  }
  constant.slack = leeway.slack.empty() ? 0 : leeway.slack[row];
  constant.range = widened(known, 2 * error + constant.slack * (1 + 2 * rounding));

  // The domain alone is no measure where an equation has already squeezed it, as at a double root.
  for (const Piece& piece : rows[row]) {
    if (piece.shape == Piece::Shape::product || std::abs(std::abs(piece.weight) - 1) > 0x1p-40) continue;
    const double scale = piece.shape == Piece::Shape::square ? std::sqrt(known.magnitude()) : size;
    for (const Index slot : {piece.a, piece.b}) {
      if (slot < unknowns) scales[slot] = std::max(scales[slot], scale);
    }
  }
}

}  // namespace gcs::detail
