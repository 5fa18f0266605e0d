#include "interior/interior_point.hpp"

#include <gtest/gtest.h>

#include "checker.hpp"
#include "generation/rounded_bound.hpp"
#include "interior/facial_reduction.hpp"
#include "large_samples.hpp"

namespace expertagg::detail {
namespace {

using samples::FirstAsTarget;

TEST(InteriorPoint, BracketsTheOptimumOfColumnGeneration) {
  for (unsigned seed = 0; seed < 4; ++seed) {
    const Problem problem =
        seed == 0 ? samples::areas(0, 20, 3) : samples::Planted(seed, 30, 4, 5).problem();
    FirstAsTarget sample(problem, seed == 3 ? Loss::log() : Loss::brier(), samples::q(1, 5000));
    const Incumbent& found = sample.incumbent;
    ASSERT_TRUE(follow_central_path(sample.task, sample.incumbent)) << seed;
    const Solution best =
        optimize(problem, sample.loss, samples::q(1, 100'000'000), samples::over({0}));
    EXPECT_LE(*found.bound, best.loss.high);
    EXPECT_GE(found.loss.high, best.lower_bound);
    EXPECT_TRUE(dominates(distribution_of(found.pieces), sample.target));
    EXPECT_EQ(checker::proved_bound(problem, sample.loss, sample.target, *found.proof),
              found.bound);
  }
}

TEST(InteriorPoint, BracketsTheExactOptimumWhereTheTargetHasNoSlackAtSomeBreaks) {
  int divided_gains = 0;
  for (unsigned seed = 0; seed < 24; ++seed) {
    const Problem problem = samples::panel(seed, 90, 5, 6);
    FirstAsTarget sample(problem, Loss::brier(), samples::q(1, 100'000));
    const Rational own = sample.incumbent.loss.low;
    const Incumbent& found = sample.incumbent;
    ASSERT_TRUE(follow_central_path(sample.task, sample.incumbent)) << seed;
    const Rational best = optimize(problem, sample.loss, 0, samples::over({0})).loss.low;
    EXPECT_LE(*found.bound, best);
    EXPECT_GE(found.loss.low, best);
    EXPECT_TRUE(dominates(distribution_of(found.pieces), sample.target));
    EXPECT_EQ(samples::sum_of(found.pieces, sample.task.model), sample.task.model.space.ones());
    EXPECT_EQ(checker::proved_bound(problem, sample.loss, sample.target, *found.proof),
              found.bound);
    if (best < own && FacialReduction(sample.task).reduced(samples::every_cut(sample.target)))
      ++divided_gains;
  }
  EXPECT_GE(divided_gains, 8);
}

TEST(InteriorPoint, GivesUpOnATargetOutOfReach) {
  FirstAsTarget sample(samples::areas(0, 20, 3), Loss::brier(), samples::q(1, 5000));
  const Rational& base = sample.problem.base_rate();
  const Distribution perfect({{0, 1 - base}, {1, base}});
  Incumbent none;
  EXPECT_FALSE(follow_central_path(sample.task.with_target(perfect), none));
  EXPECT_TRUE(none.pieces.empty());
}

TEST(FirstBound, IsProvedAndNearTheOptimumWhereLittleIsHidden) {
  FirstAsTarget sample(samples::areas(0, 20, 3), Loss::brier(), 0);
  offer_first_bound(sample.task, sample.incumbent);
  const Incumbent& found = sample.incumbent;
  EXPECT_EQ(checker::proved_bound(sample.problem, sample.loss, sample.target, *found.proof),
            found.bound);
  EXPECT_LT(*found.bound, found.loss.low);
  EXPECT_GT(*found.bound, found.loss.low * samples::q(9, 10));
}

}  // namespace
}  // namespace expertagg::detail
