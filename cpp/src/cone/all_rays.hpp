#pragma once

#include <vector>

#include "cone/ray.hpp"

namespace expertagg::detail {

/// The coordinates of every extreme ray of the cone K.
std::vector<std::vector<Integer>> ray_coordinates(const Space& space, int max_rays,
                                                  Monitor& monitor);

/// The same rays, exact and by rising forecast.
std::vector<RayPtr> all_rays(const Model& model, int max_rays, Monitor& monitor);

}  // namespace expertagg::detail
