// The sparse Cholesky factorisation that all floating-point code uses, in the form L D L'.
#pragma once

#include <vector>

#include "base/monitor.hpp"

namespace expertagg::detail {

/// Entries with the same row and column add up.
struct MatrixEntry {
  int row = 0;
  int column = 0;
  double value = 0;
};

/// Solves a definite or quasi-definite system in floats, given its lower triangle. The solution is
/// not finite where the factorisation breaks down.
std::vector<double> solve_by_sparse_cholesky(const std::vector<MatrixEntry>& lower,
                                             const std::vector<double>& rhs, Monitor& monitor);

}  // namespace expertagg::detail
