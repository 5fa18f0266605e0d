#include "generation/column_generation.hpp"

#include <gtest/gtest.h>

#include "checker.hpp"
#include "generation/bound.hpp"
#include "listed_cone.hpp"
#include "samples.hpp"

namespace expertagg::detail {
namespace {

TEST(ColumnGeneration, ReachesTheExactOptimumEvenWhenTheFloatsAreMisled) {
  Loss misleading = Loss::brier();
  misleading.estimate = [](double p) { return p * (p - 1); };
  for (unsigned seed = 0; seed < 8; ++seed) {
    ListedCone cone(seed, 12);
    for (const Loss& loss : {Loss::brier(), misleading}) {
      Incumbent incumbent;
      ASSERT_TRUE(generate_columns(cone.task(loss), incumbent));
      EXPECT_EQ(incumbent.loss.high, cone.least_loss(loss));
      EXPECT_EQ(checker::proved_bound(cone.problem, loss, cone.target, *incumbent.proof),
                incumbent.loss.high);
    }
  }
}

TEST(ColumnGeneration, FindsAFeasibleExpertOrProvesThatThereIsNone) {
  ListedCone cone(4, 14);
  EXPECT_TRUE(dominates(distribution_of(find_feasible(cone.model, cone.target, cone.monitor)),
                        cone.target));
  const Distribution perfect({{0, 1 - cone.model.base_rate}, {1, cone.model.base_rate}});
  try {
    find_feasible(cone.model, perfect, cone.monitor);
    FAIL();
  } catch (const InfeasibleTargetError& error) {
    EXPECT_GT(checker::proved_bound(cone.problem, zero_loss(), perfect, error.bound.value()),
              Rational(0));
  }
}

}  // namespace
}  // namespace expertagg::detail
