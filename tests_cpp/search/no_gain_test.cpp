#include "search/no_gain.hpp"

#include <gtest/gtest.h>

#include "checker.hpp"
#include "generation/bound.hpp"
#include "large_samples.hpp"
#include "solve/plan.hpp"

namespace expertagg::detail {
namespace {

bool prove_as_planned(samples::FirstAsTarget& sample) {
  const Plan plan = make_plan(sample.task, Question::kAnyGain);
  EXPECT_TRUE(is_target_partition(sample.task, sample.incumbent));
  return prove_no_gain(sample.task, plan.direct_proof_gaps, sample.incumbent);
}

void expect_proof_as_the_levels_find(const Problem& problem) {
  samples::FirstAsTarget sample(problem, Loss::brier(), 0);
  const bool has_gain = search(problem, samples::over({0})).improved;
  ASSERT_EQ(prove_as_planned(sample), !has_gain);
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

TEST(NoGain, BlendsProveWhatTheirLinesWouldInFull) {
  samples::FirstAsTarget sample(samples::areas(0, 900, 2), Loss::brier(), 0);
  ASSERT_TRUE(prove_as_planned(sample));
  BoundProof proof = *sample.incumbent.proof;
  ASSERT_GT(proof.blends.size(), proof.lines.size());
  const auto least_cost = [&](const BoundProof& given) {
    return least_reduced_cost(sample.task.model, sample.loss, given, sample.monitor);
  };
  BoundProof full = proof;
  full.lines = checker::all_lines(sample.problem, proof);
  full.blends.clear();
  EXPECT_TRUE(checker::identity_holds(sample.problem, full.lines.back(), proof.prices));
  EXPECT_EQ(least_cost(proof), least_cost(full));

  proof.blends.clear();
  EXPECT_LT(least_cost(proof), least_cost(full));
  proof.blends = {{{0, 2}}};
  EXPECT_THROW(least_cost(proof), SolverError);
  proof.blends = {{{0, 2}, {1, -1}}};
  EXPECT_THROW(least_cost(proof), SolverError);
}

}  // namespace
}  // namespace expertagg::detail
