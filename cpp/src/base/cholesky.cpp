#include "base/cholesky.hpp"

#include <Eigen/Cholesky>
#include <cmath>

namespace expertagg::detail {

Cholesky::Cholesky(std::vector<double> matrix, int order)
    : factor_(std::move(matrix)), order_(order) {
  Eigen::Map<Eigen::MatrixXd> view(factor_.data(), order, order);
  is_valid_ = Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>>(view).info() == Eigen::Success;
}

std::vector<double> Cholesky::solve(std::vector<double> rhs) const {
  const Eigen::Map<const Eigen::MatrixXd> factor(factor_.data(), order_, order_);
  Eigen::Map<Eigen::VectorXd> vector(rhs.data(), order_);
  factor.triangularView<Eigen::Lower>().solveInPlace(vector);
  factor.triangularView<Eigen::Lower>().transpose().solveInPlace(vector);
  return rhs;
}

double Cholesky::log_determinant() const {
  double sum = 0;
  for (int k = 0; k < order_; ++k) sum += 2 * std::log(factor_[k * (order_ + 1L)]);
  return sum;
}

}  // namespace expertagg::detail
