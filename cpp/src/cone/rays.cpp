#include "expertagg/rays.hpp"

#include <algorithm>
#include <map>

#include "cone/all_rays.hpp"
#include "cone/face.hpp"

namespace expertagg {
namespace detail {
namespace {

// Takes as much as possible of the ray of least forecast that fits. That empties a state, so the
// face of what is left keeps shrinking.
std::vector<RayMultiple> peel(const Model& model, Face face, const Sparse<Rational>& coordinates,
                              Monitor& monitor) {
  const Space& space = model.space;
  std::vector<Rational> left(space.states());
  for (auto& [state, value] : space.basis().combine(coordinates)) left[state] = std::move(value);
  std::vector<RayMultiple> parts;
  while (std::ranges::any_of(left, [](const Rational& value) { return sgn(value) > 0; })) {
    for (int state = 0; state < space.states(); ++state) {
      if (sgn(left[state]) == 0 && !face.banned().contains(state)) face.ban(state);
    }
    const RayPtr ray = face.minimise(model.event, monitor).ray;
    const Sparse<Integer> values = space.basis().combine(ray->exact->coordinates);
    Rational weight = left[values.front().first] / values.front().second;
    for (const auto& [state, value] : values)
      weight = std::min<Rational>(weight, left[state] / value);
    Sparse<Rational> part;
    for (const auto& [state, value] : values)
      left[state] -= part.emplace_back(state, weight * value).second;
    parts.push_back({ray->exact->forecast, space.population().expand(part)});
  }
  return parts;
}

IndexedRay indexed_ray(const Space& space, const std::vector<Integer>& coordinates) {
  std::map<Integer, int> indices;
  Sparse<int> by_class;
  for (const auto& [state, value] : space.basis().combine(nonzeros(coordinates)))
    by_class.emplace_back(state, indices.try_emplace(value, count_of(indices)).first->second);
  Sparse<int> entries = space.population().expand(by_class);
  std::vector<int> counts(indices.size());
  for (const auto& entry : entries) ++counts[entry.second];
  Sparse<Integer> values;
  Integer total;
  for (const auto& [value, position] : indices) {
    values.emplace_back(position, value);
    total += value * counts[position];
  }
  return {to_dense(divided(values, total), count_of(values)), std::move(entries)};
}

// As dense vectors would compare.
bool precedes(const IndexedRay& first, const IndexedRay& second) {
  const auto [a, b] = std::ranges::mismatch(
      first.entries, second.entries, [&](const auto& left, const auto& right) {
        return left.first == right.first &&
               first.values[left.second] == second.values[right.second];
      });
  if (a == first.entries.end() || b == second.entries.end()) return b != second.entries.end();
  if (a->first != b->first) return a->first > b->first;
  return first.values[a->second] < second.values[b->second];
}

}  // namespace
}  // namespace detail

std::vector<IndexedRay> indexed_rays(const Problem& problem, int max_rays, const Control& control) {
  detail::Monitor monitor(control);
  const detail::Space& space = problem.model()->space;
  const std::vector<std::vector<Integer>> all = detail::ray_coordinates(space, max_rays, monitor);
  std::vector<IndexedRay> rays(all.size());
  monitor.for_each(detail::count_of(all), [&](int index) {
    monitor.poll();
    rays[index] = detail::indexed_ray(space, all[index]);
  });
  std::sort(rays.begin(), rays.end(), detail::precedes);
  return rays;
}

std::vector<Sparse<Rational>> extreme_rays(const Problem& problem, int max_rays,
                                           const Control& control) {
  detail::Monitor untimed({.threads = 1, .interrupt = control.interrupt});
  std::vector<Sparse<Rational>> rays;
  for (const IndexedRay& ray : indexed_rays(problem, max_rays, control)) {
    untimed.poll();
    Sparse<Rational>& vector = rays.emplace_back();
    vector.reserve(ray.entries.size());
    for (const auto& [state, position] : ray.entries)
      vector.emplace_back(state, ray.values[position]);
  }
  return rays;
}

std::vector<Rational> ray_forecasts(const Problem& problem, int max_rays, const Control& control) {
  detail::Monitor monitor(control);
  std::vector<Rational> forecasts;
  for (const detail::RayPtr& ray : detail::all_rays(*problem.model(), max_rays, monitor)) {
    if (forecasts.empty() || forecasts.back() != ray->exact->forecast)
      forecasts.push_back(ray->exact->forecast);
  }
  return forecasts;
}

std::vector<std::vector<RayMultiple>> decompose(const Problem& problem, const Expert& expert,
                                                const Control& control) {
  detail::Monitor monitor(control);
  const detail::Model& model = *problem.model();
  const detail::Face cone(model, monitor);
  std::vector<std::vector<RayMultiple>> parts;
  for (const Sparse<Rational>& coordinates : model.require_constructible(expert, monitor)) {
    parts.push_back(detail::peel(model, cone, coordinates, monitor));
  }
  return parts;
}

}  // namespace expertagg
