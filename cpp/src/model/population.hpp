#pragma once

#include <vector>

#include "expertagg/expert.hpp"
#include "numeric/vectors.hpp"

namespace expertagg::detail {

/// The caller's states, grouped into classes that no expert tells apart. Inside the library a
/// "state" is such a class; only classes of positive weight count.
struct Population {
  Population(const std::vector<Expert>& experts, Scaled weights);

  [[nodiscard]] int size() const { return count_of(representative); }

  /// A vector over classes as one over the caller's states of positive weight.
  [[nodiscard]] Sparse<Rational> expand(const Sparse<Rational>& values) const;
  /// Amounts on classes, each put whole on its representative.
  [[nodiscard]] Sparse<Rational> concentrate(Sparse<Rational> amounts) const;

  Scaled state_prior;
  std::vector<int> class_of_state;  ///< -1 where the whole class has zero weight.
  std::vector<int> representative;  ///< The heaviest state of each class.
  Scaled prior;                     ///< By class.
  std::vector<double> float_prior;
};

}  // namespace expertagg::detail
