#include "interior/interior_point.hpp"

#include <gtest/gtest.h>

#include "checker.hpp"
#include "large_samples.hpp"
#include "numeric/scramble.hpp"
#include "pricing/rounded_bound.hpp"
#include "space/normal_matrix.hpp"

namespace expertagg::detail {
namespace {

using samples::FirstAsTarget;

TEST(NormalMatrix, SolvesAndInvertsWithOrWithoutDisjointRows) {
  Monitor monitor;
  for (const Problem& problem :
       {samples::areas(1, 40, 3), samples::Planted(2, 300, 5, 9, 2).problem()}) {
    const StateMatrix& matrix = problem.model()->space.basis();
    const PlacedBasis basis(matrix, monitor);
    EXPECT_EQ(basis.core < basis.places(), matrix.is_binary());
    std::vector<double> diagonals;
    diagonals.reserve(static_cast<std::size_t>(kLanes) * matrix.states());
    for (int at = 0; at < kLanes * matrix.states(); ++at) diagonals.push_back(jitter(at));
    std::array<NormalMatrix, kLanes> normals =
        NormalMatrix::factor(basis, diagonals.data(), monitor);
    std::array<const NormalMatrix*, kLanes> all{};
    UpperPanels inverses(basis.places());
    for (int lane = 0; lane < kLanes; ++lane) {
      normals[lane].add_core_inverse(inverses, monitor);
      all[lane] = &normals[lane];
    }
    NormalMatrix::add_inverse_panels(all, inverses, basis.core / kRowAlignment, inverses.panels());

    for (int row = 0; row < matrix.rows(); ++row) {
      const int place = basis.place_of_row[row];
      std::vector<double> total(basis.places());
      for (int lane = 0; lane < kLanes; ++lane) {
        std::vector<double> column(basis.places());
        column[place] = 1;
        normals[lane].solve(column);
        dense_add(total.data(), 1, column.data(), basis.places());
        std::vector<double> values;
        matrix.combine(basis.to_coordinates(column), 0, values);
        for (int other = 0; other < matrix.rows(); ++other) {
          double sum = 0;
          for (const StateMatrix::Entry& entry : matrix.row(other))
            sum += matrix.estimate(entry) * diagonals[entry.index * kLanes + lane] *
                   values[entry.index];
          EXPECT_NEAR(sum, other == row ? 1 : 0, 1e-9);
        }
      }
      for (int k = 0; k <= place; ++k) EXPECT_NEAR(inverses.at(k, place), total[k], 1e-9);
    }
  }
}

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
