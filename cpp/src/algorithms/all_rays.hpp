#pragma once

#include <vector>

#include "algorithms/ray.hpp"

namespace expertagg::detail {

/// Every extreme ray of the cone K, exact, by rising forecast.
std::vector<RayPtr> all_rays(const Model& model, int max_rays, Monitor& monitor);

}  // namespace expertagg::detail
