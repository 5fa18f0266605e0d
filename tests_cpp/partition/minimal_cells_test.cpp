#include "partition/minimal_cells.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <set>

#include "model/model.hpp"
#include "samples.hpp"

namespace expertagg::detail {
namespace {

using samples::Planted;

// Every subset of the states, as bits, on which `test` holds.
template <class Test>
std::set<unsigned> subsets_where(int states, const Test& test) {
  std::set<unsigned> found;
  for (unsigned bits = 1; bits < 1U << states; ++bits) {
    std::vector<int> subset;
    for (int state = 0; state < states; ++state) {
      if ((bits >> state & 1U) != 0) subset.push_back(state);
    }
    if (test(subset, bits, found)) found.insert(bits);
  }
  return found;
}

TEST(MinimalCells, AgreeWithTryingEverySubset) {
  Monitor monitor;
  for (unsigned seed = 0; seed < 12; ++seed) {
    const Problem problem = Planted(seed, 10, 3, 3, seed % 4 == 3 ? 2 : 1).problem();
    const Space& space = problem.model()->space;
    const auto is_minimal_cell = [&](const std::vector<int>& subset, unsigned bits,
                                     const std::set<unsigned>& smaller) {
      if (std::ranges::any_of(smaller, [&](unsigned cell) { return (cell & bits) == cell; }))
        return false;
      Sparse<Rational> indicator;
      for (const int state : subset) indicator.emplace_back(state, 1);
      return space.locate(indicator, monitor).has_value();
    };
    std::multiset<unsigned> found;
    for (const auto& cell : minimal_cells(space.unit_vectors(monitor), space.pivot_states(),
                                          space.states(), monitor)) {
      unsigned bits = 0;
      for (const int state : cell) bits |= 1U << state;
      found.insert(bits);
    }
    EXPECT_TRUE(std::ranges::equal(found, subsets_where(space.states(), is_minimal_cell))) << seed;
  }
}

}  // namespace
}  // namespace expertagg::detail
