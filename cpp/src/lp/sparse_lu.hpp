#pragma once

#include <span>
#include <vector>

#include "base/kernels.hpp"

namespace expertagg::detail {

struct ColumnView {
  std::span<const int> rows;
  std::span<const double> entries;

  [[nodiscard]] double dot(const double* dense) const {
    double sum = 0;
    for (std::size_t k = 0; k < rows.size(); ++k) sum += dense[rows[k]] * entries[k];
    return sum;
  }

  void add_to(double* dense, double factor) const {
    for (std::size_t k = 0; k < rows.size(); ++k) dense[rows[k]] += factor * entries[k];
  }
};

inline ColumnView view_of(const SparseRows& lines, int index) {
  const std::size_t length = lines.starts[index + 1] - lines.starts[index];
  return {{lines.indices.data() + lines.starts[index], length},
          {lines.values.data() + lines.starts[index], length}};
}

/// A simplex basis as sparse triangular factors, by Gilbert and Peierls's left-looking method, with
/// updates in product form. A column's position is its index among those given.
class SparseLu {
 public:
  enum class Result { kFactored, kSingular, kTooDense };

  Result factor(const std::vector<ColumnView>& columns, std::size_t most_entries);

  /// Solves B x = by_row, and overwrites `by_row`.
  void solve(double* by_row, double* by_position) const;
  /// Solves B' y = by_position, and overwrites `by_position`.
  void solve_transposed(double* by_position, double* by_row) const;

  /// Replaces the column at `position` by the one that `solve` turned into `image`.
  void replace(int position, const std::vector<double>& image);
  /// Whether the updates have come to cost more than a new factorisation would.
  [[nodiscard]] bool needs_refactoring() const;

 private:
  struct Pivot {
    int row = 0;
    int position = 0;
    double value = 0;
  };
  struct Workspace;

  bool eliminate(const ColumnView& column, Pivot pivot, Workspace& work);

  std::vector<Pivot> pivots_;
  SparseRows lower_;  // by pivot, as is the next; both are indexed by row
  SparseRows upper_;
  std::vector<int> with_lower_;  // the pivots whose part of `lower_` is not empty
  std::vector<Pivot> updates_;
  SparseRows etas_;  // by update, indexed by position
  std::size_t spent_on_etas_ = 0;
};

}  // namespace expertagg::detail
