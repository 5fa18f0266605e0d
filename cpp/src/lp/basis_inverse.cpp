#include "lp/basis_inverse.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace expertagg::detail {
namespace {

// With no greater pivot, the columns count as singular.
constexpr double kSingularPivot = 1e-11;
// Zeroing rounding errors keeps updates to the rows that truly change.
constexpr double kDust = 1e-13;

}  // namespace

BasisInverse::BasisInverse(int order)
    : order_(order),
      stride_(padded(order)),
      entries_(offset(order)),
      norms_(order),
      projection_(stride_) {}

std::vector<int> BasisInverse::invert(const std::vector<ColumnView>& columns) {
  std::fill(entries_.begin(), entries_.end(), 0);
  std::fill(norms_.begin(), norms_.end(), 1);
  for (int i = 0; i < order_; ++i) entries_[offset(i) + i] = 1;

  std::vector<int> order(order_);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int a, int b) { return columns[a].rows.size() < columns[b].rows.size(); });
  std::vector<int> positions(order_);
  std::vector<char> taken(order_);
  std::vector<double> image;
  for (const int k : order) {
    apply(columns[k], image);
    int best = -1;
    double largest = kSingularPivot;
    for (int i = 0; i < order_; ++i) {
      if (taken[i] == 0 && std::abs(image[i]) > largest) {
        largest = std::abs(image[i]);
        best = i;
      }
    }
    if (best < 0) return {};
    replace(best, image, Projection::kSkip);
    taken[best] = 1;
    positions[k] = best;
  }
  return positions;
}

void BasisInverse::apply(const ColumnView& column, std::vector<double>& result) const {
  result.resize(order_);
  for (int i = 0; i < order_; ++i) {
    const double value = column.dot(row(i));
    result[i] = std::abs(value) < kDust ? 0 : value;
  }
}

void BasisInverse::replace(int position, const std::vector<double>& image, Projection projection) {
  double* pivot_row = &entries_[offset(position)];
  const double pivot = image[position];
  const double scale = 1 / pivot;
  for (int j = 0; j < stride_; ++j) {
    projection_[j] = pivot * pivot_row[j];
    pivot_row[j] *= scale;
  }
  norms_[position] *= scale * scale;
  for (int i = 0; i < order_; ++i) {
    if (i == position || image[i] == 0) continue;
    if (projection == Projection::kKeep) dense_add(projection_.data(), image[i], row(i), stride_);
    norms_[i] = dense_eliminate(&entries_[offset(i)], image[i], pivot_row, stride_);
  }
}

}  // namespace expertagg::detail
