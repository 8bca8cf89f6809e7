#include <gcs/search/certifier.hpp>

#include <numeric>
#include <utility>

namespace gcs::detail {

// With c the centre and Y about J(c)^-1, the map T(d) = d - Y F(c + d) has the roots for its fixed points. Since F is
// quadratic, on |d| <= r it moves by at most |I - Y J| r + |Y| Q(r) from T(0), where Q bounds the quadratic parts, and
// its slope is at most |I - Y J| + |Y| Q'(r), with Q'(r) r = 2 Q(r). Where |T(0)| plus the second bound times r is
// below r, it maps the box into itself and contracts it.
bool Certifier::certify(const Quadrics& quadrics, std::span<Interval> box) {
  const Index n = quadrics.unknowns;
  if (quadrics.equations < n) return false;
  centre_.resize(quadrics.slots.size());
  radius_.assign(quadrics.slots.size(), 0);
  for (Index slot = 0; slot < count(centre_); ++slot)
    centre_[slot] = (slot < n ? box[slot] : quadrics.slots[slot]).mid();

  for (int attempt = 0; attempt < 4; ++attempt) {
    linearize(quadrics);
    if (!invert(quadrics)) return false;
    precondition(quadrics);
    const bool proved = enclose(quadrics, box);
    bool far = false;  // From the centre, so that another step would give a tighter box.
    for (Index j = 0; j < n; ++j) far = far || std::abs(step_[j]) > 0x1p-30 * quadrics.scales[j];
    if (proved && (!far || attempt == 3)) {
      if (!surplus_holds(quadrics)) return false;
      for (Index j = 0; j < n; ++j) box[j] = widened(step_[j], reach_[j]) + centre_[j];
      return true;
    }
    if (!far) break;
    for (Index j = 0; j < n; ++j) centre_[j] += step_[j];
  }
  return false;
}

void Certifier::linearize(const Quadrics& quadrics) {
  values_.resize(quadrics.equations);
  errors_.resize(quadrics.equations);
  slopes_.assign(quadrics.columns.items.size() + 1, 0);
  for (Index row = 0; row < quadrics.equations; ++row) {
    double value = quadrics.constants[row].value, error = quadrics.constants[row].error;
    for (const Piece& piece : quadrics.rows[row]) {
      const double left = centre_[piece.a] - centre_[piece.b], right = centre_[piece.c] - centre_[piece.d];
      const double left_size = std::abs(left) + piece.left_error, right_size = std::abs(right) + piece.right_error;
      value += piece.weight * left * right;
      error += piece.weight_error * left_size * right_size +
               std::abs(piece.weight) * (piece.left_error * right_size + piece.right_error * left_size);
      slopes_[piece.entry_a] += piece.weight * right;
      slopes_[piece.entry_b] -= piece.weight * right;
      slopes_[piece.entry_c] += piece.weight * left;
      slopes_[piece.entry_d] -= piece.weight * left;
    }
    values_[row] = value;
    errors_[row] = error;
  }
}

// Gauss-Jordan in place, on the transpose, so that the pivots choose among the equations.
bool Certifier::invert(const Quadrics& quadrics) {
  const Index n = quadrics.unknowns, m = quadrics.equations;
  matrix_.assign(static_cast<std::size_t>(n) * m, 0);
  norms_.assign(m, underflow);
  rows_.resize(m);
  std::iota(rows_.begin(), rows_.end(), 0);
  for (Index row = 0; row < m; ++row) {
    for (Index k = quadrics.columns.start(row); k < quadrics.columns.ends[row]; ++k) {
      const Index j = quadrics.columns.items[k];
      matrix_[row * n + j] = slopes_[k];
      norms_[row] += std::abs(slopes_[k]) * quadrics.scales[j];
    }
    // An equation whose slopes are all but lost in its errors is the last to be chosen.
    norms_[row] = 1 / (norms_[row] + 0x1p40 * errors_[row]);
  }
  for (Index j = 0; j < n; ++j) {
    Index best = j;
    for (Index row = j + 1; row < m; ++row) {
      if (std::abs(matrix_[row * n + j]) * norms_[rows_[row]] > std::abs(matrix_[best * n + j]) * norms_[rows_[best]])
        best = row;
    }
    double* const pivot_row = &matrix_[j * n];
    if (best != j) std::swap_ranges(pivot_row, pivot_row + n, &matrix_[best * n]);
    std::swap(rows_[j], rows_[best]);
    if (!(std::abs(pivot_row[j]) > underflow)) return false;
    const double inverse = 1 / std::exchange(pivot_row[j], 1);
    for (Index k = 0; k < n; ++k) pivot_row[k] *= inverse;
    for (Index row = 0; row < m; ++row) {
      double* const target = &matrix_[row * n];
      if (row == j || target[j] == 0) continue;
      const double ratio = std::exchange(target[j], 0);
      for (Index k = 0; k < n; ++k) target[k] -= ratio * pivot_row[k];
    }
  }
  for (Index i = 0; i < n; ++i) {
    for (Index k = 0; k < i; ++k) std::swap(matrix_[i * n + k], matrix_[k * n + i]);
  }
  return true;
}

void Certifier::precondition(const Quadrics& quadrics) {
  const Index n = quadrics.unknowns;
  step_.assign(n, 0);
  defect_.assign(static_cast<std::size_t>(n) * n, 0);
  for (Index chosen = 0; chosen < n; ++chosen) {
    const Index row = rows_[chosen];
    const double* const y = &matrix_[chosen * n];
    for (Index i = 0; i < n; ++i) step_[i] -= y[i] * values_[row];
    for (Index k = quadrics.columns.start(row); k < quadrics.columns.ends[row]; ++k) {
      double* const target = &defect_[quadrics.columns.items[k] * n];
      const double slope = slopes_[k];
      for (Index i = 0; i < n; ++i) target[i] += y[i] * slope;
    }
  }
  for (Index i = 0; i < n; ++i) defect_[i * n + i] -= 1;
}

// reach = |I - Y J| r + |Y| (the errors of F and of J r + bend_factor Q(r)), rounded up.
void Certifier::spread(const Quadrics& quadrics, double bend_factor) {
  const Index n = quadrics.unknowns;
  const double rounding = (n + 8) * ulp;
  reach_.assign(n, underflow);
  for (Index chosen = 0; chosen < n; ++chosen) {
    const Index row = rows_[chosen];
    double noise = errors_[row] + rounding * std::abs(values_[row]);
    for (const Piece& piece : quadrics.rows[row]) {
      const double heft = std::abs(piece.weight) + piece.weight_error;
      const double relative = piece.weight_error + rounding * heft;
      const double left = radius_[piece.a] + radius_[piece.b], right = radius_[piece.c] + radius_[piece.d];
      noise += bend_factor * heft * left * right +
               left * (relative * std::abs(centre_[piece.c] - centre_[piece.d]) + heft * piece.right_error) +
               right * (relative * std::abs(centre_[piece.a] - centre_[piece.b]) + heft * piece.left_error);
    }
    const double *const y = &matrix_[chosen * n], *const defect = &defect_[chosen * n];
    const double radius = radius_[chosen];
    for (Index i = 0; i < n; ++i) reach_[i] += std::abs(y[i]) * noise + std::abs(defect[i]) * radius;
  }
  for (double& reach : reach_) reach *= 1 + 0x1p-30;
}

bool Certifier::enclose(const Quadrics& quadrics, std::span<const Interval> box) {
  const Index n = quadrics.unknowns;
  for (Index j = 0; j < n; ++j) {
    radius_[j] = std::max({(box[j] - centre_[j]).magnitude(), 2 * std::abs(step_[j]), 0x1p-40 * quadrics.scales[j]});
  }
  bool inside = false;
  for (int round = 0; round < 6 && !inside; ++round) {
    spread(quadrics, 2);
    inside = true;
    for (Index j = 0; j < n; ++j) {
      const double image = above(std::abs(step_[j]) + reach_[j]);
      if (image < radius_[j] && image < largest_number) continue;
      inside = false;
      radius_[j] = 1.5 * image;
    }
  }
  if (!inside) return false;
  // The root is within the image, so the bounds may be taken again over that.
  for (int round = 0; round < 8; ++round) {
    bool tight = true;
    for (Index j = 0; j < n; ++j) {
      radius_[j] = above(std::abs(step_[j]) + reach_[j]);
      tight = tight && reach_[j] < 0x1p-40 * quadrics.scales[j];
    }
    if (tight) break;
    spread(quadrics, 1);
  }
  return true;
}

bool Certifier::surplus_holds(const Quadrics& quadrics) {
  for (Index k = quadrics.unknowns; k < quadrics.equations; ++k) {
    const Index row = rows_[k];
    const auto at = [&](Index slot) {
      return slot < quadrics.unknowns ? widened(step_[slot], reach_[slot]) + centre_[slot] : quadrics.slots[slot];
    };
    Interval sum = widened(quadrics.constants[row].value, quadrics.constants[row].error);
    for (const Piece& piece : quadrics.rows[row]) {
      sum += widened(piece.weight, piece.weight_error) * (at(piece.a) - at(piece.b)) * (at(piece.c) - at(piece.d));
    }
    if (!(sum.magnitude() <= quadrics.constants[row].slack)) return false;
  }
  return true;
}

}  // namespace gcs::detail
