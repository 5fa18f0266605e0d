// Dense linear algebra in doubles. Eigen stays in the source file, since it is slow to compile.
#pragma once

#include <vector>

#include "base/monitor.hpp"

namespace expertagg::detail {

/// Given the Gram matrix of some vectors, each one's squared distance from the span of those before
/// it, by Cholesky's method. Empty where they are dependent to working precision.
std::vector<double> squared_distances(std::vector<double> gram, int order, Monitor& monitor);

/// An orthonormal basis that grows one vector at a time, by modified Gram-Schmidt.
class OrthonormalBasis {
 public:
  /// Takes from the vector its part in the span, and returns that part's coordinates.
  std::vector<double> project_out(std::vector<double>& vector) const;
  /// Adds a non-zero vector that `project_out` left. Returns its length.
  double append(std::vector<double> rest);

 private:
  std::vector<std::vector<double>> directions_;
};

}  // namespace expertagg::detail
