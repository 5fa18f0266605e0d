#include "lp/basis_inverse.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "expertagg/limits.hpp"

namespace expertagg::detail {
namespace {

// With no greater pivot, the columns count as singular.
constexpr double kSingularPivot = 1e-11;
// Zeroing rounding errors keeps updates to the rows that truly change.
constexpr double kNegligibleEntry = 1e-13;

// Under this order a dense inverse fits the cache. Over it, factors pay if they have no more than
// this share of a dense matrix's entries.
constexpr int kLeastSparseOrder = 400;
constexpr double kMostSparseShare = 0.05;
// What an update costs, in entries of a sparse product: for each row of the factors, and for each
// entry of a dense row.
constexpr double kSparseRowCost = 20;
constexpr double kDenseEntryCost = 0.4;
// Keeps an estimated norm from vanishing by cancellation.
constexpr double kLeastSquaredNorm = 1e-4;

}  // namespace

BasisInverse::BasisInverse(int order)
    : order_(order), stride_(padded(order)), norms_(order, 1), projection_(stride_) {}

std::vector<int> BasisInverse::invert(const std::vector<ColumnView>& columns, Monitor* monitor) {
  if (order_ < kLeastSparseOrder || !entries_.empty()) return invert_densely(columns, monitor);
  // A master may have three rows for each coordinate. Past that, there is no room for an inverse.
  const double share = order_ > 3 * kMaxDenseRank ? 1 : kMostSparseShare;
  solved_position_ = -1;
  const SparseLu::Result result =
      factors_.emplace().factor(columns, static_cast<std::size_t>(share * order_ * order_));
  if (result == SparseLu::Result::kTooDense) return invert_densely(columns, monitor);
  std::vector<int> positions(result == SparseLu::Result::kFactored ? order_ : 0);
  std::iota(positions.begin(), positions.end(), 0);
  return positions;
}

std::vector<int> BasisInverse::invert_densely(const std::vector<ColumnView>& columns,
                                              Monitor* monitor) {
  factors_.reset();
  entries_.assign(offset(order_), 0);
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
    if (monitor != nullptr) monitor->poll();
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
  if (factors_) {
    std::vector<double> by_row(order_);
    column.add_to(by_row.data(), 1);
    factors_->solve(by_row.data(), result.data());
  } else {
    for (int i = 0; i < order_; ++i) result[i] = column.dot(&entries_[offset(i)]);
  }
  for (double& value : result) value = std::abs(value) < kNegligibleEntry ? 0 : value;
}

std::vector<double> BasisInverse::solve(std::vector<double> by_row) const {
  std::vector<double> result(order_);
  if (factors_) {
    factors_->solve(by_row.data(), result.data());
  } else {
    for (int i = 0; i < order_; ++i) result[i] = dense_dot(row(i), by_row.data(), stride_);
  }
  return result;
}

std::vector<double> BasisInverse::solve_transposed(std::vector<double> by_position) const {
  std::vector<double> result(stride_);
  if (factors_) {
    factors_->solve_transposed(by_position.data(), result.data());
    return result;
  }
  for (int i = 0; i < order_; ++i) {
    if (by_position[i] != 0) dense_add(result.data(), by_position[i], row(i), stride_);
  }
  return result;
}

const double* BasisInverse::row(int position) const {
  if (!factors_) return &entries_[offset(position)];
  if (std::exchange(solved_position_, position) != position) {
    std::vector<double> unit(order_);
    unit[position] = 1;
    solved_row_ = solve_transposed(std::move(unit));
    norms_[position] = dense_dot(solved_row_.data(), solved_row_.data(), stride_);
  }
  return solved_row_.data();
}

// The norms follow Forrest and Goldfarb's recurrence.
void BasisInverse::replace_in_factors(int position, const std::vector<double>& image,
                                      Projection projection) {
  if (projection == Projection::kKeep)
    std::ranges::copy(solve_transposed(image), projection_.begin());
  const double* pivot_row = row(position);
  const std::vector<double> overlaps = solve({pivot_row, pivot_row + stride_});
  const double norm = norms_[position];
  for (int i = 0; i < order_; ++i) {
    if (image[i] == 0) continue;
    const double share = image[i] / image[position];
    norms_[i] = std::max(kLeastSquaredNorm, norms_[i] + share * (share * norm - 2 * overlaps[i]));
  }
  norms_[position] = norm / (image[position] * image[position]);
  factors_->replace(position, image);
  solved_position_ = -1;
  work_ += kSparseRowCost * order_;
}

void BasisInverse::replace(int position, const std::vector<double>& image, Projection projection) {
  if (factors_) return replace_in_factors(position, image, projection);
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
    work_ += kDenseEntryCost * stride_;
  }
}

}  // namespace expertagg::detail
