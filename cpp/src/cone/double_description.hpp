#pragma once

#include <vector>

#include "base/monitor.hpp"
#include "base/vectors.hpp"

namespace expertagg::detail {

/// The extreme rays of the cone {x in R^dimension : c . x >= 0 for each constraint c}, which must
/// hold no line. Constraints are added in the order given, and that order decides the cost.
/// Throws InputError where more than `max_rays` would be held at once.
std::vector<std::vector<Integer>> enumerate_rays(const std::vector<Sparse<Integer>>& constraints,
                                                 int dimension, int max_rays, Monitor& monitor);

}  // namespace expertagg::detail
