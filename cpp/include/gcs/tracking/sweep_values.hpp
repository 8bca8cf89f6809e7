// From the table of a sweep, whose columns are dimensions and inputs, to the values of constraints.
#pragma once

#include <span>
#include <string>
#include <vector>

#include <gcs/model/model.hpp>
#include <gcs/support/control.hpp>

namespace gcs::detail::tracking {

class SweptValues {
 public:
  /// Refuses a name or a row that makes no sense, unless it is stopped first. `table` must outlive this.
  SweptValues(const Model& model, std::span<const std::string> names, std::span<const double> table, Control& control);

  /// In it, each swept name is a plain number.
  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] std::size_t rows() const { return table_.size() / columns_.size(); }

  /// The constraints whose values are all that changes from row to row. Empty where a row also changes a limit, or an
  /// expression that reads the geometry.
  [[nodiscard]] std::span<const Index> driven() const { return driven_; }
  /// Theirs, row by row.
  [[nodiscard]] std::span<const double> values() const { return worked_out_.empty() ? table_ : worked_out_; }

  [[nodiscard]] Model model_at(std::size_t row) const;

 private:
  struct Column {
    Index constraint = none;
    Index cell = none;
  };

  void find_driven();
  void set_row(Model& model, std::size_t row) const;
  void check_plain_values(Control& control) const;
  void work_out_values(Control& control);

  Model model_;
  std::span<const double> table_;
  std::vector<Column> columns_;
  std::vector<Index> driven_;
  std::vector<double> worked_out_;
};

}  // namespace gcs::detail::tracking
