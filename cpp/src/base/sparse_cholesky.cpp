// An up-looking L D L' in approximate minimum degree order. Eigen's own could not be interrupted.
#include "base/sparse_cholesky.hpp"

#include <Eigen/OrderingMethods>
#include <algorithm>

#include "base/vectors.hpp"

namespace expertagg::detail {
namespace {

using SparseMatrix = Eigen::SparseMatrix<double>;

class SparseLdl {
 public:
  SparseLdl(const SparseMatrix& upper, Monitor& monitor)
      : columns_(upper.cols()),
        pivots_(upper.cols()),
        sums_(upper.cols()),
        seen_(upper.cols(), -1) {
    for (int k = 0; k < count_of(pivots_); ++k) {
      monitor.poll();
      add_row(upper, k);
    }
  }

  void solve(std::vector<double>& x) const {
    for (int k = 0; k < count_of(x); ++k) {
      for (const auto& [row, value] : columns_[k]) x[row] -= value * x[k];
    }
    for (int k = count_of(x) - 1; k >= 0; --k) {
      x[k] /= pivots_[k];
      for (const auto& [row, value] : columns_[k]) x[k] -= value * x[row];
    }
  }

 private:
  // The row reaches up the elimination tree, where a column's parent is its first entry.
  void add_row(const SparseMatrix& upper, int k) {
    std::vector<int> reached;
    seen_[k] = k;
    for (SparseMatrix::InnerIterator entry(upper, k); entry; ++entry) {
      sums_[entry.index()] = entry.value();
      for (int j = entry.index(); seen_[j] != k;
           j = columns_[j].empty() ? k : columns_[j][0].first) {
        seen_[j] = k;
        reached.push_back(j);
      }
    }
    std::ranges::sort(reached);
    pivots_[k] = std::exchange(sums_[k], 0);
    for (const int j : reached) {
      const double sum = std::exchange(sums_[j], 0);
      for (const auto& [row, value] : columns_[j]) sums_[row] -= value * sum;
      pivots_[k] -= sum * columns_[j].emplace_back(k, sum / pivots_[j]).second;
    }
  }

  std::vector<Sparse<double>> columns_;  // of L, under the diagonal
  std::vector<double> pivots_;
  std::vector<double> sums_;
  std::vector<int> seen_;
};

}  // namespace

std::vector<double> solve_by_sparse_cholesky(const std::vector<MatrixEntry>& lower,
                                             const std::vector<double>& rhs, Monitor& monitor) {
  const int size = count_of(rhs);
  if (size == 0) return {};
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

  std::vector<double> permuted(size);
  for (int k = 0; k < size; ++k) permuted[k] = rhs[order.indices()[k]];
  SparseLdl(upper, monitor).solve(permuted);
  std::vector<double> solution(size);
  for (int k = 0; k < size; ++k) solution[order.indices()[k]] = permuted[k];
  return solution;
}

}  // namespace expertagg::detail
