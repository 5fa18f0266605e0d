#pragma once

#include <functional>

#include "expertagg/rational.hpp"

namespace expertagg::detail {

/// Finds an unknown fraction x in [0, 1] with O(log denominator) calls of side(guess), which
/// gives the sign of x - guess. Each run of equal turns in the tree is measured by doubling.
Rational find_fraction(const std::function<int(const Rational&)>& side);

}  // namespace expertagg::detail
