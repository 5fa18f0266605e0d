#include "base/orthonormal_basis.hpp"

#include <Eigen/Core>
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
