#include "linear/sparse_symmetric.hpp"

#include <Eigen/SparseCholesky>
#include <limits>

namespace expertagg::detail {

std::vector<double> solve_symmetric(const std::vector<MatrixEntry>& lower,
                                    const std::vector<double>& rhs) {
  const auto size = static_cast<Eigen::Index>(rhs.size());
  std::vector<double> solution(rhs.size(), std::numeric_limits<double>::quiet_NaN());
  if (size == 0) return solution;
  std::vector<Eigen::Triplet<double>> triplets;
  triplets.reserve(lower.size());
  for (const MatrixEntry& entry : lower)
    triplets.emplace_back(entry.row, entry.column, entry.value);
  Eigen::SparseMatrix<double> matrix(size, size);
  matrix.setFromTriplets(triplets.begin(), triplets.end());
  const Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> factors(matrix);
  if (factors.info() == Eigen::Success) {
    const Eigen::VectorXd found = factors.solve(Eigen::VectorXd::Map(rhs.data(), size));
    solution.assign(found.data(), found.data() + size);
  }
  return solution;
}

}  // namespace expertagg::detail
