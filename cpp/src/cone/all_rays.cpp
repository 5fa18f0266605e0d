#include "cone/all_rays.hpp"

#include <algorithm>

#include "cone/double_description.hpp"

namespace expertagg::detail {
namespace {

// The order decides how many intermediate rays there are. If most combinations of reports occur,
// the heaviest states go first. Otherwise it is best to finish one report at a time.
std::vector<int> cutting_order(const Space& space) {
  constexpr int kCrowded = 10;  // states for each coordinate
  std::vector<int> order = by_falling(space.population().float_prior);
  if (space.states() > kCrowded * space.rank()) return order;
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) {
    return std::ranges::lexicographical_compare(
        space.reports().column(a), space.reports().column(b), {}, &StateMatrix::Entry::index,
        &StateMatrix::Entry::index);
  });
  return order;
}

}  // namespace

std::vector<std::vector<Integer>> ray_coordinates(const Space& space, int max_rays,
                                                  Monitor& monitor) {
  const std::vector<int> order = cutting_order(space);
  std::vector<Sparse<Integer>> constraints;
  constraints.reserve(order.size());
  for (const int state : order)
    constraints.push_back(space.basis().integers(space.basis().column(state)));
  return enumerate_rays(constraints, space.rank(), max_rays, monitor);
}

std::vector<RayPtr> all_rays(const Model& model, int max_rays, Monitor& monitor) {
  std::vector<RayPtr> rays;
  for (const std::vector<Integer>& coordinates : ray_coordinates(model.space, max_rays, monitor)) {
    monitor.poll();
    rays.push_back(exact_ray(model, coordinates));
  }
  std::stable_sort(rays.begin(), rays.end(), [](const RayPtr& a, const RayPtr& b) {
    return a->exact->forecast < b->exact->forecast;
  });
  return rays;
}

}  // namespace expertagg::detail
