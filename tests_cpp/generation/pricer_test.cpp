#include "generation/pricer.hpp"

#include <gtest/gtest.h>

#include <algorithm>

#include "checker.hpp"
#include "listed_cone.hpp"
#include "samples.hpp"

namespace expertagg::detail {
namespace {

using samples::q;
using samples::Random;

// Near the duals that price each state at its own risk, so that many rays compete.
ExactDuals random_duals(const ListedCone& cone, Random& random) {
  ExactDuals duals{.prices = random_functional(random, cone.model.space.rank(), 4000)};
  add_multiple(duals.prices, q(1, 5), cone.model.space.mass());
  for (int source = 0; source < cone.target.size(); ++source) {
    duals.psi_lines.push_back({q(random.between(-9, 9), 200), q(random.between(-9, 9), 100)});
  }
  return duals;
}

Rational plain_reduced_cost(const Loss& loss, const ExactDuals& duals, const ExactRay& ray) {
  return loss.risk(ray.forecast).low - dot(duals.prices, ray.coordinates) / ray.mass -
         checker::highest_at(duals.psi_lines, ray.forecast);
}

Rational plain_least(const ListedCone& cone, const Loss& loss, const ExactDuals& duals) {
  Rational least = plain_reduced_cost(loss, duals, *cone.rays.front()->exact);
  for (const RayPtr& ray : cone.rays)
    least = std::min(least, plain_reduced_cost(loss, duals, *ray->exact));
  return least;
}

TEST(Pricer, FindsTheLeastReducedCostOfAllRaysAndProvesIt) {
  int attractive = 0;
  for (unsigned seed = 0; seed < 12; ++seed) {
    ListedCone cone(seed, 12);
    Random random(seed);
    Pricer pricer(cone.model, cone.monitor);
    for (const Loss& loss : {Loss::brier(), Loss::decision({{0, 1}, {q(1, 2), q(-1, 2)}})}) {
      const ExactDuals duals = random_duals(cone, random);
      const Rational least = plain_least(cone, loss, duals);
      if (least >= 0) continue;
      ++attractive;
      const Rational bound = dual_objective(cone.model, cone.target, duals) + least;
      // A poor first slope leaves all the work to the sandwich.
      const ExactPricing exact = pricer.price(loss, cone.target, duals, {Rational(5)}, 0);
      EXPECT_EQ(exact.bound, bound);
      EXPECT_EQ(checker::proved_bound(cone.problem, loss, cone.target, exact.proof), bound);
      Rational best;
      for (const auto& [ray, source] : exact.columns) {
        const Rational cost = plain_reduced_cost(loss, duals, *ray->exact);
        EXPECT_LT(cost, 0);
        EXPECT_EQ(duals.psi_lines[source].at(ray->exact->forecast),
                  checker::highest_at(duals.psi_lines, ray->exact->forecast));
        best = std::min(best, cost);
      }
      EXPECT_EQ(best, least);
      EXPECT_NEAR(pricer.price(loss, cone.target, duals.estimates(), 1e-9).bound, estimate(bound),
                  1e-6);
    }
  }
  EXPECT_GE(attractive, 20);
}

TEST(Pricer, ALooseToleranceStillGivesAValidBound) {
  int loose = 0;
  for (unsigned seed = 0; seed < 12; ++seed) {
    ListedCone cone(seed, 12);
    Random random(seed);
    const ExactDuals duals = random_duals(cone, random);
    const Loss loss = Loss::brier();
    const Rational least = plain_least(cone, loss, duals);
    const Rational tolerance = abs(least) + q(1, 20);
    const ExactPricing pricing =
        Pricer(cone.model, cone.monitor).price(loss, cone.target, duals, {Rational(0)}, tolerance);
    const Rational proved = pricing.bound - dual_objective(cone.model, cone.target, duals);
    EXPECT_TRUE(-tolerance <= proved && proved <= least);
    loose += static_cast<int>(proved < least);
  }
  EXPECT_GT(loose, 0);
}

}  // namespace
}  // namespace expertagg::detail
