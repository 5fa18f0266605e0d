#pragma once

#include <vector>

#include "expertagg/loss.hpp"
#include "runtime/monitor.hpp"

namespace expertagg::detail {

/// `upper_envelope`, within a computation that is already under way.
std::vector<Line> place_tangents(const Loss& loss, const Rational& eps, Monitor& monitor);

}  // namespace expertagg::detail
