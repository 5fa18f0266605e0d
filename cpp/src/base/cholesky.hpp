// The dense Cholesky factorisation that all floating-point code uses. Unlike Eigen's, it can be
// interrupted, uses the widest instructions of the machine, and gives the same bits on all
// machines.
#pragma once

#include <span>

#include "base/kernels.hpp"
#include "base/monitor.hpp"

namespace expertagg::detail {

/// The upper triangle of a square matrix, in panels of kRowAlignment columns. Each panel runs down
/// to the end of its diagonal block.
class UpperPanels {
 public:
  UpperPanels() = default;
  /// Zeros, but for a unit diagonal on the rows that pad the order to whole panels.
  explicit UpperPanels(int order);

  [[nodiscard]] int order() const { return order_; }
  [[nodiscard]] int panels() const { return order_ / kRowAlignment; }
  [[nodiscard]] double* row(int panel, int row) { return &entries_[offset(panel, row)]; }
  [[nodiscard]] const double* row(int panel, int row) const {
    return &entries_[offset(panel, row)];
  }
  double& at(int i, int j) { return row(j / kRowAlignment, i)[j % kRowAlignment]; }
  [[nodiscard]] double at(int i, int j) const {
    return row(j / kRowAlignment, i)[j % kRowAlignment];
  }

  /// Adds a matrix that is no larger to the top left corner.
  void add(const UpperPanels& other);

 private:
  static std::size_t offset(std::size_t panel, int row) {
    return (panel * (panel + 1) / 2 * kRowAlignment + row) * kRowAlignment;
  }

  int order_ = 0;
  DenseRows entries_;
};

/// Replaces a positive semidefinite matrix by U with U'U equal to it. A pivot that is lost in
/// rounding is raised to about the size of that rounding, so the factor is never singular.
/// Returns false if a pivot was negative. U is then the factor of a nearby matrix at best.
bool factor_cholesky(UpperPanels& matrix, Monitor& monitor);

/// The logarithm of the determinant of U'U.
double log_determinant(const UpperPanels& factor);

/// Solves U'U x = vector in place. The vector has the padded order.
void solve_cholesky(const UpperPanels& factor, std::span<double> vector);
/// Its two halves: U'x = vector, and U x = vector.
void solve_lower(const UpperPanels& factor, std::span<double> vector);
void solve_upper(const UpperPanels& factor, std::span<double> vector);

/// The inverse of U'U.
UpperPanels invert_cholesky(const UpperPanels& factor, Monitor& monitor);

}  // namespace expertagg::detail
