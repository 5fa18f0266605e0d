#pragma once

#include <vector>

#include "base/monitor.hpp"
#include "expertagg/loss.hpp"

namespace expertagg::detail {

/// `upper_envelope`, within a computation that is already under way.
std::vector<Line> place_tangents(const Loss& loss, const Rational& eps, Monitor& monitor);

}  // namespace expertagg::detail
