#pragma once

#include <vector>

#include "base/monitor.hpp"
#include "base/prime_field.hpp"

namespace expertagg::detail {

/// A sparse LU factorisation modulo a prime, of a matrix of any shape and rank. Its pivots pick
/// out a square submatrix that is non-singular over the rationals too.
class ModularLu {
 public:
  struct Pivot {
    int row = 0;
    int column = 0;
    Word inverse = 0;
    int lower_end = 0;
    int upper_end = 0;
  };

  ModularLu(const std::vector<Sparse<Integer>>& columns, int rows, PrimeField field,
            Monitor& monitor);

  [[nodiscard]] const PrimeField& field() const { return field_; }
  [[nodiscard]] const std::vector<Pivot>& pivots() const { return pivots_; }

  /// Both solve within that submatrix, use `rhs` as scratch, and need a zeroed `solution`.
  void solve(std::vector<Word>& rhs, std::vector<Word>& solution) const;
  void solve_transposed(std::vector<Word>& rhs, std::vector<Word>& solution) const;

 private:
  PrimeField field_;
  std::vector<Pivot> pivots_;
  Sparse<Word> lower_;  // (row, multiplier), pivot by pivot
  Sparse<Word> upper_;  // (column, entry), pivot by pivot
};

}  // namespace expertagg::detail
