// An up-looking L D L' in approximate minimum degree order. Eigen's own could not be interrupted.
#include "base/sparse_cholesky.hpp"

#include <Eigen/OrderingMethods>
#include <algorithm>

namespace expertagg::detail {

SparseCholesky::SparseCholesky(const std::vector<MatrixEntry>& lower, int size, Monitor& monitor)
    : columns_(size), pivots_(size) {
  using SparseMatrix = Eigen::SparseMatrix<double>;
  if (size == 0) return;
  std::vector<Eigen::Triplet<double>> triplets;
  triplets.reserve(lower.size());
  for (const MatrixEntry& entry : lower)
    triplets.emplace_back(entry.row, entry.column, entry.value);
  SparseMatrix matrix(size, size);
  matrix.setFromTriplets(triplets.begin(), triplets.end());
  Eigen::PermutationMatrix<Eigen::Dynamic> order;
  Eigen::AMDOrdering<int>()(matrix.selfadjointView<Eigen::Lower>(), order);
  const Eigen::PermutationMatrix<Eigen::Dynamic> positions = order.inverse();
  SparseMatrix upper(size, size);
  upper.selfadjointView<Eigen::Upper>() =
      matrix.selfadjointView<Eigen::Lower>().twistedBy(positions);

  order_.assign(order.indices().begin(), order.indices().end());

  std::vector<double> sums(size);
  std::vector<int> seen(size, -1);
  for (int k = 0; k < size; ++k) {
    monitor.poll();
    // The row reaches up the elimination tree, where a column's parent is its first entry.
    std::vector<int> reached;
    seen[k] = k;
    for (SparseMatrix::InnerIterator entry(upper, k); entry; ++entry) {
      sums[entry.index()] = entry.value();
      for (int j = entry.index(); seen[j] != k;
           j = columns_[j].empty() ? k : columns_[j][0].first) {
        seen[j] = k;
        reached.push_back(j);
      }
    }
    std::ranges::sort(reached);
    pivots_[k] = std::exchange(sums[k], 0);
    for (const int j : reached) {
      const double sum = std::exchange(sums[j], 0);
      for (const auto& [row, value] : columns_[j]) sums[row] -= value * sum;
      pivots_[k] -= sum * columns_[j].emplace_back(k, sum / pivots_[j]).second;
    }
  }
}

std::vector<double> SparseCholesky::solve(const std::vector<double>& rhs) const {
  std::vector<double> x(order_.size());
  for (int k = 0; k < count_of(x); ++k) x[k] = rhs[order_[k]];
  for (int k = 0; k < count_of(x); ++k) {
    for (const auto& [row, value] : columns_[k]) x[row] -= value * x[k];
  }
  for (int k = count_of(x) - 1; k >= 0; --k) {
    x[k] /= pivots_[k];
    for (const auto& [row, value] : columns_[k]) x[k] -= value * x[row];
  }
  std::vector<double> solution(x.size());
  for (int k = 0; k < count_of(x); ++k) solution[order_[k]] = x[k];
  return solution;
}

}  // namespace expertagg::detail
