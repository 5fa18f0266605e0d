#pragma once

#include <memory>
#include <vector>

#include "expertagg/rational.hpp"
#include "lp/sparse_lu.hpp"

namespace expertagg::detail {

/// The matrix of a simplex method, with the pivot row that it last computed.
class ColumnSet {
 public:
  explicit ColumnSet(int rows) : rows_(rows) {}

  void add(const Sparse<double>& column);
  /// The rest keep their order.
  void remove(const std::vector<bool>& marked);

  [[nodiscard]] int size() const { return columns_.rows(); }
  [[nodiscard]] ColumnView operator[](int column) const { return view_of(columns_, column); }

  /// Computes row * matrix, by whichever of its rows and its columns is less work.
  void multiply(const double* row);
  [[nodiscard]] double product(int column) const { return products_[column]; }
  /// The columns whose product is more than rounding error.
  [[nodiscard]] const std::vector<int>& support() const { return support_; }
  /// About how many entries it has handled.
  [[nodiscard]] double work() const { return work_; }

 private:
  // Other layouts of the same entries. Copies of the set share them.
  struct Layouts {
    SparseRows by_row;
    // Each slice of a few columns has their rows interleaved, and padded with `rows_`. One with an
    // entry other than 1 is left empty.
    std::vector<int> slice_starts{0};
    std::vector<int> slice_rows;
  };

  void lay_out();
  [[nodiscard]] SparseRows transposed() const;
  bool multiply_by_rows(const double* row);
  template <class ColumnAt>
  void find_support(int candidates, const ColumnAt& column_at);
  void multiply_by_columns(const double* row);

  int rows_;
  SparseRows columns_;
  std::shared_ptr<const Layouts> layouts_;  // null while they are stale
  int stale_products_ = 0;
  std::vector<double> products_;
  std::vector<int> support_;
  std::vector<char> is_listed_;
  double work_ = 0;
};

}  // namespace expertagg::detail
