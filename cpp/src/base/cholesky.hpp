#pragma once

#include <vector>

namespace expertagg::detail {

/// The factor of a dense positive definite matrix, in doubles.
class Cholesky {
 public:
  Cholesky(std::vector<double> matrix, int order);

  /// False where the matrix is not definite to working precision.
  [[nodiscard]] bool is_valid() const { return is_valid_; }
  [[nodiscard]] std::vector<double> solve(std::vector<double> rhs) const;
  [[nodiscard]] double log_determinant() const;

 private:
  std::vector<double> factor_;
  int order_;
  bool is_valid_;
};

}  // namespace expertagg::detail
