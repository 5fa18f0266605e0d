#pragma once

#include <optional>
#include <vector>

#include "base/monitor.hpp"
#include "lp/sparse_lu.hpp"

namespace expertagg::detail {

/// The inverse of a simplex basis. A large basis is held as sparse factors for as long as they stay
/// sparse. Otherwise the inverse is held dense and by rows, and an update touches only the rows
/// where the entering column is non-zero, which for 0/1 data are few.
class BasisInverse {
 public:
  enum class Projection { kSkip, kKeep };

  explicit BasisInverse(int order);

  /// Inverts afresh. Returns the position that each column took, or nothing if they are singular.
  /// A monitor may interrupt it, which leaves the inverse unusable.
  std::vector<int> invert(const std::vector<ColumnView>& columns, Monitor* monitor = nullptr);
  /// Whether inverting afresh would save time.
  [[nodiscard]] bool needs_refactoring() const { return factors_ && factors_->needs_refactoring(); }

  /// result = inverse * column, with entries the size of rounding errors set to zero.
  void apply(const ColumnView& column, std::vector<double>& result) const;
  /// inverse * vector, and vector * inverse. Vectors by row have `stride()` entries.
  [[nodiscard]] std::vector<double> solve(std::vector<double> by_row) const;
  [[nodiscard]] std::vector<double> solve_transposed(std::vector<double> by_position) const;
  /// Replaces the basic column at `position` by the one that `apply` turned into `image`.
  void replace(int position, const std::vector<double>& image, Projection projection);

  [[nodiscard]] int stride() const { return stride_; }
  /// Valid until the next call for another row.
  [[nodiscard]] const double* row(int position) const;
  /// With sparse factors it is an estimate, until `row` has been asked for.
  [[nodiscard]] double squared_norm(int position) const { return norms_[position]; }
  /// image' * inverse, as they stood before the last `replace` that kept it.
  [[nodiscard]] const double* last_projection() const { return projection_.data(); }
  /// About how many entries it has handled, for budgets that must not depend on the clock.
  [[nodiscard]] double work() const { return work_; }

 private:
  [[nodiscard]] std::size_t offset(int position) const {
    return static_cast<std::size_t>(position) * stride_;
  }
  std::vector<int> invert_densely(const std::vector<ColumnView>& columns, Monitor* monitor);
  void replace_in_factors(int position, const std::vector<double>& image, Projection projection);

  int order_;
  int stride_;
  std::optional<SparseLu> factors_;
  DenseRows entries_;  // empty while there are factors
  mutable std::vector<double> norms_;
  DenseRows projection_;
  mutable std::vector<double> solved_row_;
  mutable int solved_position_ = -1;
  double work_ = 0;
};

}  // namespace expertagg::detail
