#include "model/space.hpp"

#include <gtest/gtest.h>

#include <numeric>

#include "samples.hpp"

namespace expertagg::detail {
namespace {

using samples::q;

TEST(Space, IsRebasedJustWhereReportsAreNearlyParallel) {
  Monitor monitor;
  for (const int bits : {3, 20, 200}) {
    std::vector<Sparse<Rational>> rows(2);
    for (int state = 0; state < 4; ++state) {
      rows[0].emplace_back(state, q(1, 2) + (Rational(state) >> bits));
      rows[1].emplace_back(state, 1 - rows[0].back().second);
    }
    const Space space({Expert::randomized(4, {0, 0}, rows)}, {{1, 1, 1, 1}, 4}, monitor);
    EXPECT_EQ(space.rank(), 2);
    EXPECT_EQ(space.is_rebased(), bits > 3);
    const Sparse<Rational> ramp{{1, 1}, {2, 2}, {3, 3}};
    const Sparse<Rational> reports = space.as_reports(space.locate(ramp, monitor).value(), monitor);
    EXPECT_EQ(space.reports().combine(reports), ramp);
    EXPECT_FALSE(space.locate({{1, 1}, {2, 2}, {3, 4}}, monitor));
  }
}

TEST(Space, RefusesTooGreatARankWithItsOwnError) {
  std::vector<int> reports(kMaxRank + 1);
  std::iota(reports.begin(), reports.end(), 0);
  try {
    const Problem problem({Expert::deterministic(std::vector<Rational>(reports.size()), reports)});
    FAIL();
  } catch (const RankLimitError& error) {
    EXPECT_EQ(error.limit, kMaxRank);
    EXPECT_FALSE(error.is_dense);
  }
}

}  // namespace
}  // namespace expertagg::detail
