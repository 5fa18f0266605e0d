#include "expertagg/outcomes.hpp"

#include <gtest/gtest.h>

#include "expertagg/errors.hpp"

namespace expertagg {
namespace {

// Forty areas of two groups, whose shares of three outcomes are the same everywhere. There are
// enough rows for the areas to be solved in separate blocks.
TEST(Outcomes, LearningRecoversSharesThatAreCommonToAllAreas) {
  constexpr int kAreas = 40;
  constexpr int kTenths[2][3] = {{7, 2, 1}, {1, 3, 6}};
  std::vector<Rational> weights;
  std::vector<RateRange> reports = outcome_sums(2 * kAreas, 3);
  ShareOptions options{.outcomes = 3};
  Group first_cell;
  Rational most;
  for (int area = 0; area < kAreas; ++area) {
    const int people[2] = {20 * (area + 5), 1000 - 20 * (area + 5)};
    for (const int group : {0, 1}) {
      weights.insert(weights.end(), 3, people[group]);
      options.areas.push_back(area);
      options.groups.push_back(group);
    }
    for (int o = 0; o < 3; ++o) {
      const Rational rate = ratio(people[0] * kTenths[0][o] + people[1] * kTenths[1][o], 10000);
      reports.push_back({{{6 * area + o, 1}, {6 * area + 3 + o, 1}}, rate, rate, rate});
      if (o == 0) most += std::min<Rational>(people[0], 1000 * rate);
    }
    first_cell.emplace_back(6 * area, 1);
  }
  const RangeProblem problem(weights, reports);
  const Shares shares = problem.shares(options);
  EXPECT_EQ(shares.areas_used, kAreas);
  const GroupEstimates found = problem.estimate_groups({first_cell}, shares.rates, {});
  EXPECT_NEAR(found.groups[0].estimate.get_d(), 0.7, 0.005);
  EXPECT_EQ(found.bounds.groups[0].high.rate * found.groups[0].weight, most);
  options.groups.pop_back();
  EXPECT_THROW((void)problem.shares(options), InputError);
}

}  // namespace
}  // namespace expertagg
