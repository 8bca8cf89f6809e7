// Some rows of a Reduced system in some of its columns, linearized.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include <gcs/equations/substitution.hpp>
#include <gcs/numeric/band.hpp>
#include <gcs/numeric/least_norm.hpp>
#include <gcs/numeric/small_lu.hpp>
#include <gcs/support/control.hpp>

namespace gcs::detail::numeric {

/// `perhaps`: the sign has turned, but so near a loss of rank that it means nothing in a redundant block.
enum class Fold : std::uint8_t { not_seen, perhaps, passed };

/// Rows and columns are scaled so that residuals and steps are lengths and slopes are about 1, in any unit.
/// One Block serves for one block after another, and keeps its arrays.
class Block {
 public:
  Block(const Reduced& reduced, Control& call) : control(call), reduced_(reduced) {}

  /// The spans must last. `state` only sets the scales.
  void open(std::span<const Index> rows, std::span<const Index> columns, const State& state);

  /// Fills `residuals` and `slopes`, and returns the largest residual.
  double linearize(const State& state);
  /// Slopes at `before`, and the residuals that they predict once earlier blocks and parameters are as in `after`.
  double predict(const State& before, const State& after);

  /// Exactly where the block is small, square and not nearly singular, and `shift` is not forced; else by least norm.
  /// A band is like a small block, but that it takes any shift that is not negligible.
  void factor(double shift, bool forced = false);
  /// Whether it is large, square and slender.
  [[nodiscard]] bool is_band();
  /// Makes `step` the one that takes out `residuals`, and returns its largest entry as a length.
  double solve();
  /// Likewise, the one that is nearest to `wish`.
  double solve_near(const std::vector<double>& wish);
  void apply(State& state, double share = 1) const;

  /// Of the last factorization: 0 unless it was exact.
  [[nodiscard]] int determinant_sign() const { return exact_ ? sign_ : 0; }
  /// Whether the drawing is too rough to tell the sign of a determinant as small as the last one.
  [[nodiscard]] bool sign_in_doubt() const { return exact_ && least_pivot_ < 2 * reduced_.roughness; }
  /// Whether the block is no further from the drawing than the drawing's roughness explains.
  [[nodiscard]] bool as_drawn(const State& state) const;
  /// At `state`, where it was last factored.
  [[nodiscard]] bool clearly_full_rank(const State& state);

  /// For each row, its quadratic part along `direction`, which is scaled like a step.
  void curvature(const State& state, const std::vector<double>& direction, std::vector<double>& into);
  /// Whether no bar and no direction has turned by more than 60 degrees.
  [[nodiscard]] bool turned_little(const State& before, const State& after) const;
  /// A loose block has no determinant. But with J its slopes and K those noted earlier, that of J K' turns negative
  /// where it has passed a fold, as when a triangle turns over. Large and singular blocks are not judged.
  void note_slopes();
  [[nodiscard]] Fold fold();
  /// Below this, a residual is rounding.
  [[nodiscard]] double noise(const State& state) const;

  void save(const State& state, std::vector<double>& into) const;
  void restore(State& state, const std::vector<double>& saved) const;

  [[nodiscard]] Index height() const { return count(rows_); }
  [[nodiscard]] Index width() const { return count(columns_); }
  [[nodiscard]] const Reduced::Column& column(Index k) const { return reduced_.columns[columns_[k]]; }
  [[nodiscard]] Index column_index(Index k) const { return columns_[k]; }
  /// The scale under which the shortest step moves the drawing least.
  [[nodiscard]] double metric(Index k) const;
  void use_metric();

  /// Beyond this many unknowns a block is large: it may be slender, and each step on it is worth saving.
  static constexpr Index large = 200;

  Control& control;
  std::size_t steps = 0;  ///< How often it has solved.
  bool linear = true;
  double shortest = 0, longest = 0;  ///< Of the lengths that the rows depend on in more than first order.
  std::vector<double> scales;        ///< A step of 1 moves a column by this. 0 holds it still.
  Lists<> pattern;
  std::vector<double> slopes;
  std::vector<double> residuals;
  std::vector<double> step;

 private:
  /// Orderings and symbolic analyses, each made when it is first needed.
  struct Solvers {
    Lists<> pattern;  ///< Of a large block: what they are for.
    Index width = 0;
    LeastNorm least_norm;
    bool is_analyzed = false;
    Band band;
    std::optional<bool> is_band;
  };

  void choose_solvers();
  bool factor_exactly();
  bool band_is_regular(const State& state);
  template <class Visit>
  double fill(Visit&& visit);
  double fill_function(std::span<const Product> row, const State& base, const double* moves, double rest);
  double function_curvature(std::span<const Product> row, const State& state, const std::vector<double>& direction);
  [[nodiscard]] double step_length() const;

  const Reduced& reduced_;
  std::span<const Index> rows_;
  std::span<const Index> columns_;
  std::vector<Index> position_;  ///< For each column of the system, 1 + its place in this block; else 0.
  std::vector<Index> opened_;
  std::vector<double> row_scales_;
  std::vector<double> gradient_;
  std::vector<double> derivatives_;  ///< Of a function row's function.
  std::vector<double> spare_;
  std::vector<double> noted_;  ///< K, column by column; empty if it is not judged.
  Lists<> full_;
  SmallLu lu_;
  Solvers small_;
  std::map<Index, Solvers> large_;  ///< By first row. They last from one opening to the next.
  Solvers* solvers_ = nullptr;
  bool exact_ = false;
  bool damped_band_ = false;
  int sign_ = 0;
  double least_pivot_ = 0;
};

}  // namespace gcs::detail::numeric
