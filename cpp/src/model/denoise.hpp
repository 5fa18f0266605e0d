#pragma once

#include <vector>

#include "base/monitor.hpp"
#include "expertagg/expert.hpp"
#include "model/population.hpp"

namespace expertagg::detail {

/// Rounding can make a row independent when it was meant as a combination of others, and the
/// solver would magnify that noise into information. Each row of expert j that is within the
/// relative distance noise[j] of the span of the other rows becomes an exact combination of them.
std::vector<Expert> denoise(std::vector<Expert> experts, const Population& population,
                            const std::vector<double>& noise, Monitor& monitor);

}  // namespace expertagg::detail
