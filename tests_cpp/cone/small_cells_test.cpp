#include "cone/small_cells.hpp"

#include <gtest/gtest.h>

#include <set>

#include "samples.hpp"

namespace expertagg::detail {
namespace {

// Two bandings of one feature. Every band between neighbouring cuts of either is observable.
TEST(SmallCells, FindsEveryBandOfTwoNestedBandings) {
  constexpr int kStates = 12;
  for (unsigned seed = 0; seed < 10; ++seed) {
    samples::Planted planted(seed, kStates, 0, 0);
    samples::Random random(seed);
    std::set<int> starts{0};
    for (int expert = 0; expert < 2; ++expert) {
      std::vector<Sparse<Rational>> rows;
      for (int state = 0; state < kStates; ++state) {
        if (state == 0 || random.below(3) == 0) {
          rows.emplace_back();
          starts.insert(state);
        }
        rows.back().emplace_back(state, 1);
      }
      planted.experts.push_back(Expert::randomized(kStates, planted.rates(rows), rows));
    }
    const Problem problem = planted.problem();
    const Model& model = *problem.model();
    Monitor monitor;
    SmallCells cells(model);
    std::set<int> singles;
    for (int expert = 0; expert < 2; ++expert) {
      for (const Piece& piece : pieces_of(model, expert)) {
        std::vector<RayPtr> found = cells.add(piece.ray, monitor);
        found.push_back(piece.ray);
        for (const RayPtr& ray : found) {
          EXPECT_TRUE(ray->exact->is_cell);
          const Sparse<Integer> values = model.space.basis().combine(ray->exact->coordinates);
          if (values.size() == 1) singles.insert(values.front().first);
        }
      }
    }
    EXPECT_EQ(singles.size(), starts.size()) << seed;
  }
}

// Every set of states is a cell here, so the differences could go on for 2^20 of them.
TEST(SmallCells, StopAtAMultipleOfTheRank) {
  constexpr int kStates = 20;
  std::vector<Rational> forecasts(kStates);
  for (int state = 0; state < kStates; ++state) forecasts[state] = samples::q(state, kStates);
  const Problem problem({Expert::from_forecasts(forecasts)});
  const Model& model = *problem.model();
  Monitor monitor;
  SmallCells cells(model);
  samples::Random random(0);
  int found = 0;
  for (int draw = 0; draw < 2000; ++draw) {
    std::vector<Integer> members(kStates);
    for (Integer& member : members) member = random.below(2);
    members[draw % kStates] = 1;
    found += count_of(cells.add(exact_ray(model, members), monitor));
  }
  EXPECT_GT(found, kStates);
  EXPECT_LT(found, 30 * kStates);
}

}  // namespace
}  // namespace expertagg::detail
