#pragma once

#include <vector>

#include "model/space.hpp"

namespace expertagg::detail {

/// A payment for the mass that a ray has on some states. Where no solution can earn it, the duals
/// that show this ban all those states at once, and not only the few of a basis.
struct Reward {
  Reward() = default;
  Reward(const Space& space, std::vector<int> rewarded);

  void scale(const Rational& factor);

  std::vector<int> states;  ///< Increasing.
  Rational rate = 1;        ///< For a unit of mass.
  Scaled functional;        ///< By coordinate.
};

}  // namespace expertagg::detail
