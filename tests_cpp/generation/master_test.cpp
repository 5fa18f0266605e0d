#include <gtest/gtest.h>

#include <algorithm>

#include "generation/coarse_target.hpp"
#include "generation/master_exact.hpp"
#include "generation/master_float.hpp"
#include "listed_cone.hpp"
#include "samples.hpp"

namespace expertagg::detail {
namespace {

using samples::q;

Rational brier_cost(const ExactRay& ray) { return ray.forecast * (1 - ray.forecast); }

std::vector<Column> all_columns(const ListedCone& cone) {
  std::vector<Column> columns;
  for (const RayPtr& ray : cone.rays) {
    for (int source = 0; source < cone.target.size(); ++source) columns.push_back({ray, source});
  }
  return columns;
}

ExactMaster exact_master(const ListedCone& cone, const std::vector<Column>& columns) {
  ExactMaster master(cone.model, cone.target);
  for (const Column& column : columns) master.add(column, brier_cost(*column.ray->exact));
  return master;
}

FloatMaster float_master(const ListedCone& cone) {
  Monitor monitor;
  FloatMaster master(cone.model, cone.target, monitor);
  master.set_costs([](const Ray& ray) { return ray.forecast * (1 - ray.forecast); });
  for (const Column& column : all_columns(cone)) master.add(column);
  return master;
}

TEST(ExactMaster, ReachesTheRayProgramsOptimumWithDualsThatProveIt) {
  for (unsigned seed = 0; seed < 10; ++seed) {
    ListedCone cone(seed);
    ExactMaster master = exact_master(cone, all_columns(cone));
    EXPECT_FALSE(master.add({cone.rays.front(), 0}, 0));
    ASSERT_TRUE(master.solve(cone.monitor));
    const Distribution reached = distribution_of(master.pieces());
    const Rational least = cone.least_loss(Loss::brier());
    EXPECT_TRUE(dominates(reached, cone.target));
    EXPECT_EQ(Loss::brier().expected(reached).low, least);

    const ExactDuals duals = master.duals();
    for (const auto& [ray, source] : all_columns(cone)) {
      EXPECT_GE(brier_cost(*ray->exact) - duals.price(*ray->exact),
                duals.psi_lines[source].at(ray->exact->forecast));
    }
    Rational objective = dot(duals.prices, cone.model.space.ones());
    for (int source = 0; source < cone.target.size(); ++source) {
      const auto& [forecast, mass] = cone.target.atoms()[source];
      objective += mass * duals.psi_lines[source].at(forecast);
    }
    EXPECT_EQ(objective, least);
  }
}

TEST(ExactMaster, IsFeasibleJustWhereItsColumnsDominateTheTarget) {
  ListedCone cone(0);
  const std::vector<Piece> constant{piece_of(cone.model, cone.model.space.ones())};
  EXPECT_FALSE(exact_master(cone, columns_by_quantile(constant, cone.target))
                   .solve_feasibility(cone.monitor));
  ExactMaster master =
      exact_master(cone, columns_by_quantile(pieces_of(cone.model, 0), cone.target));
  ASSERT_TRUE(master.solve_feasibility(cone.monitor));
  EXPECT_EQ(distribution_of(master.pieces()), cone.target);
}

TEST(FloatMaster, RaisesPenaltiesUntilItProposesTheExactOptimum) {
  int raises = 0;
  for (unsigned seed = 0; seed < 10; ++seed) {
    ListedCone cone(seed, 14);
    FloatMaster master = float_master(cone);
    master.set_penalties(1e-4);
    do {
      ASSERT_EQ(master.solve(cone.monitor), DenseSimplex::Result::kOptimal);
    } while (master.raise_penalties() > 0 && ++raises < 100);
    const double least = estimate(cone.least_loss(Loss::brier()));
    EXPECT_EQ(master.penalty_paid(), 0);
    EXPECT_NEAR(master.objective(), least, 1e-9);

    const FloatDuals duals = master.duals();
    for (const auto& [ray, source] : all_columns(cone)) {
      EXPECT_GT(estimate(brier_cost(*ray->exact)) - duals.price(*ray) -
                    duals.psi_lines[source].at(ray->forecast),
                -1e-9);
    }
    for (const auto& [ray, source] : master.basis().columns) {
      EXPECT_NEAR(estimate(brier_cost(*ray->exact)) - duals.price(*ray),
                  duals.psi_lines[source].at(ray->forecast), 1e-9);
    }
    ExactMaster exact = exact_master(cone, master.basis().columns);
    exact.set_basis(master.basis());
    ASSERT_TRUE(exact.solve(cone.monitor));
    EXPECT_NEAR(estimate(Loss::brier().expected(distribution_of(exact.pieces())).low), least, 1e-9);
  }
  EXPECT_GT(raises, 0);
}

TEST(FloatMaster, DropsOnlyIdleColumns) {
  ListedCone cone(1);
  FloatMaster master = float_master(cone);
  master.set_penalties(100);
  ASSERT_EQ(master.solve(cone.monitor), DenseSimplex::Result::kOptimal);
  const double objective = master.objective();
  const std::size_t basic = master.basis().columns.size();
  EXPECT_EQ(master.idle_reduced_costs().size(), master.columns().size() - basic);
  master.drop([](const Column& /*column*/, double /*reduced_cost*/) { return true; });
  EXPECT_EQ(master.columns().size(), basic);
  EXPECT_FALSE(master.add(master.columns().front()));
  ASSERT_EQ(master.solve(cone.monitor), DenseSimplex::Result::kOptimal);
  EXPECT_NEAR(master.objective(), objective, 1e-12);
}

TEST(CoarseTarget, AddsOnlyTheBreaksThatAreViolated) {
  const Distribution target({{q(1, 10), q(1, 3)}, {q(1, 2), q(1, 3)}, {q(9, 10), q(1, 3)}});
  CoarseTarget coarse(target, CoarseTarget::Breaks::kNone);
  EXPECT_EQ(coarse.distribution(), Distribution({{q(1, 2), 1}}));
  coarse.refine(Distribution({{q(1, 10), q(1, 3)}, {q(7, 10), q(2, 3)}}));
  EXPECT_EQ(coarse.distribution(), Distribution({{q(3, 10), q(2, 3)}, {q(9, 10), q(1, 3)}}));
  EXPECT_EQ(CoarseTarget(target, CoarseTarget::Breaks::kAll).distribution(), target);
}

}  // namespace
}  // namespace expertagg::detail
