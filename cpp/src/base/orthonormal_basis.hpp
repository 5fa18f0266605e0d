#pragma once

#include <vector>

namespace expertagg::detail {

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
