#include "search/no_gain.hpp"

#include <gtest/gtest.h>

#include "checker.hpp"
#include "large_samples.hpp"

namespace expertagg::detail {
namespace {

void expect_proof_as_the_levels_find(const Problem& problem) {
  samples::FirstAsTarget sample(problem, Loss::brier(), 0);
  const bool has_gain = search(problem, samples::over({0})).improved;
  ASSERT_EQ(prove_no_gain(sample.task, sample.incumbent), !has_gain);
  if (has_gain) return;
  EXPECT_EQ(checker::proved_bound(problem, sample.loss, sample.target, *sample.incumbent.proof),
            sample.incumbent.loss.low);
}

TEST(NoGain, IsProvedExactlyWhereTheLevelsFindNone) {
  for (unsigned seed = 0; seed < 3; ++seed) {
    expect_proof_as_the_levels_find(samples::areas(seed, 15, 3));
    expect_proof_as_the_levels_find(samples::Planted(seed, 30, 4, 5).problem());
  }
}

// The second expert tells apart two halves of the first one's low cell, which have the same rate.
TEST(NoGain, AllowsForACellThatSplitsIntoEqualParts) {
  using samples::q;
  const auto expert = [](std::vector<Rational> forecasts, const std::vector<int>& reports) {
    return Expert::deterministic(std::move(forecasts), reports);
  };
  expect_proof_as_the_levels_find(Problem({expert({q(1, 5), q(4, 5)}, {0, 0, 0, 0, 1, 1}),
                                           expert({q(1, 5), q(1, 2)}, {0, 0, 1, 1, 1, 1}),
                                           expert({q(3, 10), q(1, 2)}, {0, 1, 0, 1, 0, 1})}));
}

}  // namespace
}  // namespace expertagg::detail
