#include "base/dense.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <functional>

#include "base/vectors.hpp"

namespace expertagg::detail {
namespace {

// Summed in order. Eigen's own dot sums in an order that depends on the instruction set, and these
// digits end up in exact kernels.
double ordered_dot(const std::vector<double>& first, const std::vector<double>& second) {
  const auto view = [](const std::vector<double>& values) {
    return Eigen::ArrayXd::Map(values.data(), count_of(values));
  };
  return (view(first) * view(second)).redux(std::plus<double>());
}

}  // namespace

std::vector<double> squared_distances(std::vector<double> gram, int order, Monitor& monitor) {
  Eigen::Map<Eigen::MatrixXd> matrix(gram.data(), order, order);
  constexpr int kColumnsPerPoll = 128;
  for (int first = 0; first < order; first += kColumnsPerPoll) {
    monitor.poll();
    const int size = std::min(kColumnsPerPoll, order - first);
    const int rest = order - first - size;
    Eigen::Ref<Eigen::MatrixXd> corner = matrix.block(first, first, size, size);
    if (Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>>(corner).info() != Eigen::Success) return {};
    if (rest == 0) break;
    auto below = matrix.block(first + size, first, rest, size);
    corner.adjoint().triangularView<Eigen::Upper>().solveInPlace<Eigen::OnTheRight>(below);
    matrix.bottomRightCorner(rest, rest).selfadjointView<Eigen::Lower>().rankUpdate(below, -1);
  }
  std::vector<double> distances(order);
  Eigen::VectorXd::Map(distances.data(), order) = matrix.diagonal().cwiseAbs2();
  return distances;
}

std::vector<double> OrthonormalBasis::project_out(std::vector<double>& vector) const {
  std::vector<double> coordinates(directions_.size());
  auto rest = Eigen::VectorXd::Map(vector.data(), count_of(vector));
  // The second pass removes what the first left by rounding.
  for (int pass = 0; pass < 2; ++pass) {
    for (int k = 0; k < count_of(directions_); ++k) {
      const double overlap = ordered_dot(vector, directions_[k]);
      rest -= overlap * Eigen::VectorXd::Map(directions_[k].data(), rest.size());
      coordinates[k] += overlap;
    }
  }
  return coordinates;
}

double OrthonormalBasis::append(std::vector<double> rest) {
  const double length = std::sqrt(ordered_dot(rest, rest));
  Eigen::VectorXd::Map(rest.data(), count_of(rest)) /= length;
  directions_.push_back(std::move(rest));
  return length;
}

}  // namespace expertagg::detail
