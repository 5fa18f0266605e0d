// The sparse Cholesky factorisation that all floating-point code uses, in the form L D L'.
#pragma once

#include <vector>

#include "base/monitor.hpp"
#include "base/vectors.hpp"

namespace expertagg::detail {

/// Entries with the same row and column add up.
struct MatrixEntry {
  int row = 0;
  int column = 0;
  double value = 0;
};

/// Of a definite or quasi-definite matrix in floats, given its lower triangle.
class SparseCholesky {
 public:
  SparseCholesky(const std::vector<MatrixEntry>& lower, int size, Monitor& monitor);

  /// The solution is not finite where the factorisation broke down.
  [[nodiscard]] std::vector<double> solve(const std::vector<double>& rhs) const;

 private:
  std::vector<int> order_;
  std::vector<Sparse<double>> columns_;  // of L, under the diagonal
  std::vector<double> pivots_;
};

inline std::vector<double> solve_by_sparse_cholesky(const std::vector<MatrixEntry>& lower,
                                                    const std::vector<double>& rhs,
                                                    Monitor& monitor) {
  return SparseCholesky(lower, count_of(rhs), monitor).solve(rhs);
}

}  // namespace expertagg::detail
