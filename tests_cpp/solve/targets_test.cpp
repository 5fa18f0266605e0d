#include <gtest/gtest.h>

#include <stdexcept>

#include "checker.hpp"
#include "samples.hpp"

namespace expertagg {
namespace {

using samples::q;

// What the paper's example reveals, spread a little further and then shifted.
Distribution revealed(const Rational& spread, const Rational& shift = 0) {
  return Distribution({{q(1, 10) - spread + shift, q(1, 3)},
                       {q(1, 2) + shift, q(1, 3)},
                       {q(7, 10) + spread + shift, q(1, 3)}});
}

InfeasibleTargetError refusal(const SolveOptions& options) {
  try {
    search(samples::three_states(), options);
  } catch (const InfeasibleTargetError& error) {
    return error;
  }
  throw std::logic_error("the target was met");
}

TEST(Targets, AMeanThatMissesByNoiseMovesOntoTheBaseRate) {
  const Problem problem = samples::three_states();
  const Rational noise = q(1, 1000);
  for (const int sign : {1, -1}) {
    const Distribution target(
        {{q(1, 3) + sign * noise, q(1, 2)}, {q(8, 15) + sign * noise, q(1, 2)}});
    const Solution solution = search(problem, {.targets = {0, target}, .target_noise = {0, noise}});
    EXPECT_EQ(solution.targets[0], problem.distribution(problem.experts()[0]));
    EXPECT_EQ(solution.targets[1].mean(), problem.base_rate());
    EXPECT_LT(abs(solution.targets[1].atoms()[0].prediction - q(1, 3)), noise);
    EXPECT_EQ(checker::fault(problem, Loss::brier(), solution.distribution, solution), "");

    const Problem noisy(problem.experts(), {}, {.noise = noise});
    EXPECT_EQ(search(noisy, {.targets = {target}}).targets[0], solution.targets[1]);
    EXPECT_EQ(search(problem, {.targets = {target}, .base_rate_noise = noise}).targets[0],
              solution.targets[1]);
    const InfeasibleTargetError error =
        refusal({.targets = {target}, .target_noise = {q(1, 1001)}});
    EXPECT_EQ(error.reason, InfeasibleTargetError::Reason::kMean);
    EXPECT_EQ(error.targets, std::vector{target});
  }
}

TEST(Targets, MovingOntoTheBaseRateKeepsForecastsFromZeroToOne) {
  for (const int sign : {1, -1}) {
    const Rational mean = q(13, 30) + q(sign, 1000);
    const Distribution perfect({{0, 1 - mean}, {1, mean}});
    const InfeasibleTargetError error =
        refusal({.targets = {perfect}, .base_rate_noise = q(1, 1000)});
    EXPECT_EQ(error.targets.at(0).mean(), q(13, 30));
  }
}

TEST(Targets, AreEasedOnlyWhereTheyAreOutOfReach) {
  const Problem problem = samples::three_states();
  SolveOptions options{.targets = {revealed(0)}, .target_noise = {q(1, 100)}};
  EXPECT_EQ(search(problem, options).targets[0], revealed(0));
  options.targets = {revealed(q(1, 1000))};
  for (const Solution& solution :
       {search(problem, options), optimize(problem, Loss::brier(), 0, options)}) {
    EXPECT_EQ(solution.distribution, revealed(0));
    EXPECT_EQ(solution.targets[0].atoms()[1].prediction, q(1, 2) - (q(1, 2) - q(13, 30)) / 100);
    EXPECT_EQ(solution.target, solution.targets[0]);
  }
}

TEST(Targets, ARefusalProvesItsCaseForTheTargetsBeforeEasing) {
  const InfeasibleTargetError error =
      refusal({.targets = {revealed(q(1, 20), q(1, 500))}, .target_noise = {q(1, 100)}});
  EXPECT_EQ(error.reason, InfeasibleTargetError::Reason::kSpread);
  EXPECT_EQ(error.targets.at(0).atoms()[1].prediction,
            q(251, 500) * q(13, 30) / (q(13, 30) + q(1, 500)));
  EXPECT_GT(checker::proved_bound(samples::three_states(), Loss::decision({{}}), error.targets[0],
                                  error.bound.value()),
            Rational(0));
}

TEST(Targets, RefuseNoiseThatMakesNoSense) {
  const Problem problem = samples::three_states();
  EXPECT_THROW(search(problem, {.targets = {0}, .target_noise = {0, 0}}), InputError);
  EXPECT_THROW(search(problem, {.targets = {0}, .target_noise = {2}}), InputError);
  EXPECT_THROW(search(problem, {.base_rate_noise = -1}), InputError);
}

}  // namespace
}  // namespace expertagg
