#pragma once

#include <vector>

namespace expertagg::detail {

struct MatrixEntry {
  int row = 0;
  int column = 0;
  double value = 0;
};

/// Solves a definite or quasi-definite system in floats, given its lower triangle. The solution is
/// NaN where the factorisation breaks down.
std::vector<double> solve_symmetric(const std::vector<MatrixEntry>& lower,
                                    const std::vector<double>& rhs);

}  // namespace expertagg::detail
