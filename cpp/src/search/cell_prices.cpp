#include "search/cell_prices.hpp"

#include <algorithm>

#include "base/enclosure.hpp"

namespace expertagg::detail {
namespace {

struct Cell {
  Rational height;
  std::vector<int> pivots;  // the indices of its pivot states
};

// Corrects the prices on one cell. A vector within the cell is a combination of the unit vectors of
// its pivot states, and the combination cancels outside the cell. So the part of their price errors
// that is a combination of their values outside needs no correction.
void settle_cell(const Task& task, const Cell& cell, const std::vector<int>& cell_of_state,
                 const Scaled& prices, std::vector<Rational>& amounts) {
  const Space& space = task.model.space;
  const int own = cell_of_state[space.pivot_states()[cell.pivots.front()]];
  std::vector<Sparse<Integer>> outside(space.states());
  std::vector<Rational> misses;
  std::vector<Integer> multiples;
  for (const int pivot : cell.pivots) {
    const Sparse<Integer> unit =
        cleared(space.unit_coordinates(pivot, task.monitor), &multiples.emplace_back());
    for (auto& [state, value] : space.basis().combine(unit)) {
      if (cell_of_state[state] != own)
        outside[state].emplace_back(count_of(misses), std::move(value));
    }
    misses.emplace_back(cell.height * dot(space.mass(), unit) - dot(prices, unit));
  }
  std::ranges::sort(outside);
  outside.erase(std::unique(outside.begin(), outside.end()), outside.end());
  const ExactSolver solver(outside, count_of(misses), task.monitor);
  const Scaled explained = solver.solve(scaled(misses), task.monitor);
  for (const auto& [column, amount] : explained.entries()) {
    for (const auto& [k, value] : outside[column]) misses[k] -= amount * value;
  }
  for (int k = 0; k < count_of(misses); ++k)
    amounts[space.pivot_states()[cell.pivots[k]]] = misses[k] / multiples[k];
}

}  // namespace

// Nearly all of each cell's price error is spread over its states, and its pivot states take the
// rest.
Scaled prices_on_cells(const Task& task, const std::vector<Piece>& cells,
                       const std::vector<Rational>& heights, Scaled prices) {
  const Space& space = task.model.space;
  const Scaled& prior = space.population().prior;
  std::vector<Cell> described;
  std::vector<int> cell_of_state(space.states());
  Scaled spread{prior.numerators, prior.denominator << kShortBits};
  for (const Piece& cell : cells) {
    task.monitor.poll();
    const ExactRay& ray = *cell.ray->exact;
    const std::vector<Atom>& atoms = task.target.atoms();
    const Rational& height =
        heights[std::ranges::lower_bound(atoms, ray.forecast, {}, &Atom::prediction) -
                atoms.begin()];
    const Rational lift = round_down(height - dot(prices, ray.coordinates) / ray.mass, kShortBits)
                          << kShortBits;
    for (const auto& member : space.basis().combine(ray.coordinates)) {
      cell_of_state[member.first] = count_of(described);
      spread.numerators[member.first] *= lift.get_num();
    }
    described.push_back({.height = height});
  }
  add_multiple(prices, 1, space.basis().times(spread));

  for (int k = 0; k < space.rank(); ++k)
    described[cell_of_state[space.pivot_states()[k]]].pivots.push_back(k);
  std::vector<Rational> amounts(space.states());
  for (int index = 0; index < count_of(cells); ++index) {
    const Cell& cell = described[index];
    if (cell.pivots.size() > 1) {
      settle_cell(task, cell, cell_of_state, prices, amounts);
      continue;
    }
    const ExactRay& ray = *cells[index].ray->exact;
    amounts[space.pivot_states()[cell.pivots.front()]] =
        cells[index].weight * (cell.height * ray.mass - dot(prices, ray.coordinates));
  }
  add_multiple(prices, 1, space.basis().times(scaled(amounts)));
  return prices;
}

}  // namespace expertagg::detail
