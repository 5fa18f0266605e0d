#pragma once

#include <span>
#include <vector>

#include "numeric/kernels.hpp"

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

/// The inverse of a simplex basis, held dense and by rows. An update touches only the rows where
/// the entering column is non-zero, which for 0/1 data are few.
class BasisInverse {
 public:
  enum class Projection { kSkip, kKeep };

  explicit BasisInverse(int order);

  /// Inverts afresh. Returns the position that each column took, or nothing if they are singular.
  std::vector<int> invert(const std::vector<ColumnView>& columns);

  /// result = inverse * column, with rounding dust set to zero.
  void apply(const ColumnView& column, std::vector<double>& result) const;
  /// Replaces the basic column at `position` by the one that `apply` turned into `image`.
  void replace(int position, const std::vector<double>& image, Projection projection);

  [[nodiscard]] int stride() const { return stride_; }
  [[nodiscard]] const double* row(int position) const { return &entries_[offset(position)]; }
  [[nodiscard]] double squared_norm(int position) const { return norms_[position]; }
  /// image' * inverse, as they stood before the last `replace` that kept it.
  [[nodiscard]] const double* last_projection() const { return projection_.data(); }

 private:
  [[nodiscard]] std::size_t offset(int position) const {
    return static_cast<std::size_t>(position) * stride_;
  }

  int order_;
  int stride_;
  DenseRows entries_;
  std::vector<double> norms_;
  DenseRows projection_;
};

}  // namespace expertagg::detail
