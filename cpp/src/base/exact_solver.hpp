#pragma once

#include <vector>

#include "base/modular_lu.hpp"
#include "base/vectors.hpp"

namespace expertagg::detail {

/// Solves integer linear systems exactly, by p-adic lifting from one modular factorisation.
///
/// The matrix may have any shape. Solves use a largest non-singular submatrix: they ignore
/// equations outside it and set unknowns outside it to 0.
class ExactSolver {
 public:
  ExactSolver(std::vector<Sparse<Integer>> columns, int rows, Monitor& monitor);

  [[nodiscard]] int rank() const { return count_of(factors_.pivots()); }
  [[nodiscard]] bool uses_row(int row) const { return used_rows_[row]; }
  [[nodiscard]] bool uses_column(int column) const { return used_columns_[column]; }

  /// M x = rhs.
  [[nodiscard]] Scaled solve(const Scaled& rhs, Monitor& monitor) const {
    return lift(rhs, Form::kPlain, monitor);
  }
  /// M' y = rhs.
  [[nodiscard]] Scaled solve_transposed(const Scaled& rhs, Monitor& monitor) const {
    return lift(rhs, Form::kTransposed, monitor);
  }

 private:
  enum class Form { kPlain, kTransposed };

  Scaled lift(const Scaled& rhs, Form form, Monitor& monitor) const;
  template <class Visit>
  void for_each_term(Form form, Visit visit) const;
  [[nodiscard]] bool satisfies(const Scaled& guess, const Scaled& rhs, Form form) const;

  std::vector<Sparse<Integer>> columns_;
  ModularLu factors_;
  std::vector<bool> used_rows_;
  std::vector<bool> used_columns_;
};

}  // namespace expertagg::detail
