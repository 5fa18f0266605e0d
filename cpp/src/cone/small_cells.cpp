#include "cone/small_cells.hpp"

namespace expertagg::detail {
namespace {

// Coordinates with no common factor need not give a cell the height 1.
RayPtr cell_less(const Model& model, const ExactRay& outer, const ExactRay& inner) {
  const auto height = [&](const ExactRay& cell) {
    return model.space.basis().combine(cell.coordinates).front().second;
  };
  const Integer outer_height = height(outer);
  const Integer inner_height = height(inner);
  std::vector<Integer> coordinates(model.space.rank());
  for (const auto& [k, value] : outer.coordinates) coordinates[k] += inner_height * value;
  for (const auto& [k, value] : inner.coordinates) coordinates[k] -= outer_height * value;
  return exact_ray(model, coordinates);
}

}  // namespace

// Where the experts cut across each other, as trees do, the differences can be exponentially many.
bool SmallCells::is_spent() const {
  constexpr int kDifferencesPerCoordinate = 16;
  return differences_ > kDifferencesPerCoordinate * model_.space.rank();
}

std::vector<RayPtr> SmallCells::add(const RayPtr& ray, Monitor& monitor) {
  if (!ray->exact || !ray->exact->is_cell || !seen_.insert(ray->key).second) return {};
  std::vector<RayPtr> cells{ray};
  for (std::size_t next = 0; next < cells.size() && !is_spent(); ++next) {
    monitor.poll();
    const RayPtr cell = cells[next];
    bool is_least = true;
    std::erase_if(least_, [&](const RayPtr& other) {
      const bool is_inner = cell->exact->support.is_within(other->exact->support);
      if (!is_inner && !other->exact->support.is_within(cell->exact->support)) return false;
      is_least = is_least && is_inner;
      const RayPtr rest = is_inner ? cell_less(model_, *other->exact, *cell->exact)
                                   : cell_less(model_, *cell->exact, *other->exact);
      ++differences_;
      if (rest && seen_.insert(rest->key).second) cells.push_back(rest);
      return is_inner;
    });
    if (is_least) least_.push_back(cell);
  }
  cells.erase(cells.begin());
  return cells;
}

}  // namespace expertagg::detail
