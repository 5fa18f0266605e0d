#include <gtest/gtest.h>

#include "samples.hpp"

namespace expertagg {
namespace {

using samples::Planted;
using samples::q;

TEST(Problem, KnowsWhatIsObservable) {
  const Problem problem = samples::full_grid();
  EXPECT_EQ(problem.rank(), 3);
  EXPECT_EQ(problem.base_rate(), q(1, 4));
  EXPECT_EQ(problem.event_mass({0, 1, -1, 0}), q(-1, 20));
  EXPECT_EQ(problem.event_mass({1, 0, 0, 0}), std::nullopt);
  EXPECT_TRUE(problem.is_constructible(problem.experts()[1]));
  EXPECT_FALSE(problem.is_constructible(Expert::from_forecasts({0, 0, q(1, 5), q(4, 5)})));
  EXPECT_FALSE(problem.is_constructible(Expert::from_forecasts({0, 0, q(1, 3), q(1, 3)})));
}

TEST(Problem, MergesAlikeStatesAndSkipsEmptyOnes) {
  const Problem problem({Expert::from_forecasts({q(1, 4), q(1, 4), q(1, 2), 1})}, {1, 3, 2, 0});
  EXPECT_EQ(problem.distinct_states(), 2);
  EXPECT_EQ(problem.rank(), 2);
  const std::vector<Interval> bounds = state_bounds(problem);
  EXPECT_EQ(bounds[0].high, 1);
  EXPECT_EQ(bounds[1].high, q(1, 3));
  EXPECT_EQ(bounds[2].low, q(1, 2));
}

TEST(Problem, RefusesOrReconcilesAConflictWithTheBounds) {
  // The base rates agree, but the middle state would need the probability -1/5.
  const std::vector<Expert> experts{Expert::from_forecasts({q(1, 10), q(1, 10), q(4, 5)}),
                                    Expert::from_forecasts({q(2, 5), q(3, 10), q(3, 10)})};
  ProblemOptions options;
  try {
    const Problem problem(experts);
    FAIL();
  } catch (const InconsistentExpertsError& error) {
    EXPECT_NE(std::string(error.what()).find("expert 1 says 0.4"), std::string::npos);
    options.tolerance = error.tolerance;
  }
  EXPECT_EQ(options.tolerance, q(1, 15));
  const Problem reconciled(experts, {}, options);
  EXPECT_EQ(reconciled.experts()[1].predictions()[1], q(1, 3));
  EXPECT_EQ(forecast_intervals(reconciled, experts[1], {1}).front().high, q(1, 3));
}

TEST(Problem, ReconcilesManyStatesOnFewOfThem) {
  // Raising all of one expert's reports puts its base rate 1/100 above the others'.
  Planted planted(7, 1500, 5, 4);
  std::vector<Rational> raised = planted.experts[0].predictions();
  for (Rational& prediction : raised) prediction += q(1, 100);
  planted.experts[0] = planted.experts[0].with_predictions(raised);
  ProblemOptions options;
  options.tolerance = q(1, 200);
  const Problem problem(planted.experts, planted.weights, options);
  ASSERT_GT(problem.distinct_states(), 20 * problem.rank());
  EXPECT_EQ(problem.experts()[0].predictions()[2], raised[2] - q(1, 200));
  options.tolerance = q(1, 201);
  EXPECT_THROW(Problem(planted.experts, planted.weights, options), InconsistentExpertsError);
}

TEST(Problem, BoundsCanRevealEveryState) {
  EXPECT_EQ(optimize(samples::full_grid(), Loss::brier(), 0).loss.low, q(1, 8));
  EXPECT_EQ(optimize(samples::full_grid(true), Loss::brier(), 0).loss.low, q(2, 25));
}

TEST(Problem, HardInstanceHasItsRankWhereDoublesFail) {
  std::vector<Integer> items(40);
  for (int k = 0; k < 40; ++k) items[k] = 1000 + 37 * k;
  EXPECT_EQ(Problem(subset_sum_instance(items, 20'000)).rank(), 41);
}

}  // namespace
}  // namespace expertagg
