#include "expertagg/minimax.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <limits>

#include "expertagg/errors.hpp"
#include "samples.hpp"

namespace expertagg {
namespace {

Expert in_tenths(const std::vector<int>& tenths) {
  std::vector<Rational> forecasts;
  forecasts.reserve(tenths.size());
  for (const int count : tenths) forecasts.push_back(ratio(count, 10));
  return Expert::from_forecasts(forecasts);
}

// The reports allow exactly the probabilities (1 + t, 3 - t, 7 - t, 9 + t) / 10, for |t| <= 1.
Problem grid() { return Problem({in_tenths({2, 2, 8, 8}), in_tenths({4, 6, 4, 6})}); }

std::vector<Rational> grid_truth(int t) {
  return {ratio(1 + t, 10), ratio(3 - t, 10), ratio(7 - t, 10), ratio(9 + t, 10)};
}

Rational brier_loss(const std::vector<double>& forecasts, const std::vector<Rational>& truth) {
  Rational total;
  for (std::size_t i = 0; i < truth.size(); ++i) {
    const Rational q(forecasts[i]);
    total += truth[i] * (1 - q) * (1 - q) + (1 - truth[i]) * q * q;
  }
  return total / truth.size();
}

TEST(Minimax, BrierForecastIsAdditiveOnAGrid) {
  const Minimax fit = minimax(grid());
  for (int i = 0; i < 4; ++i) EXPECT_NEAR(fit.forecasts[i], grid_truth(0)[i].get_d(), 1e-12);
  EXPECT_NEAR(fit.worst_case_loss.get_d(), 0.15, 1e-12);
}

TEST(Minimax, LogLossBoundIsTheEntropyOfItsForecasts) {
  const Minimax fit = minimax(grid(), {.loss = MinimaxLoss::kLog});
  double entropy = 0;
  for (const double q : fit.forecasts) entropy -= (q * std::log(q) + (1 - q) * std::log1p(-q)) / 4;
  EXPECT_NEAR(fit.worst_case_loss.get_d(), entropy, 1e-12);
  EXPECT_NEAR(fit.forecasts[0] + fit.forecasts[1], 0.4, 1e-12);
}

TEST(Minimax, BoundHoldsExactlyForAnyCoefficients) {
  const std::vector<std::vector<Rational>> trials{
      {}, {0.1, 0.7, 0, 0.2}, {-0.3, 0.9, 0.1, 0.5}, {5, -5, 0.25}};
  for (const std::vector<Rational>& coefficients : trials) {
    const Minimax fit = evaluate_coefficients(grid(), MinimaxLoss::kBrier, coefficients);
    for (const int t : {-1, 1}) {
      EXPECT_LE(brier_loss(fit.forecasts, grid_truth(t)), fit.worst_case_loss);
    }
  }
}

TEST(Minimax, ShrinkageCostsWorstCaseLossAndEndsAtTheBaseRate) {
  Rational previous = minimax(grid()).worst_case_loss;
  for (const double shrinkage : {1e-3, 1e-1, 1e6}) {
    const Minimax fit = minimax(grid(), {.shrinkage = shrinkage});
    EXPECT_GT(fit.worst_case_loss, previous);
    previous = fit.worst_case_loss;
  }
  EXPECT_NEAR(previous.get_d(), 0.25, 1e-5);
}

TEST(Minimax, CertainStatesHaveAFiniteLogLoss) {
  const Minimax fit = minimax(Problem({in_tenths({0, 10})}), {.loss = MinimaxLoss::kLog});
  EXPECT_GT(fit.worst_case_loss, 0);
  EXPECT_LT(fit.worst_case_loss.get_d(), 1e-9);
}

TEST(Minimax, CanUseTheFirstExpertsAlone) {
  const Minimax fit = minimax(grid(), {.experts = 1});
  EXPECT_EQ(fit.coefficients.size(), 2U);
  EXPECT_NEAR(fit.worst_case_loss.get_d(), 0.16, 1e-12);
}

TEST(Minimax, RefusesBadOptions) {
  const double nan = std::numeric_limits<double>::quiet_NaN();
  EXPECT_THROW(minimax(grid(), {.shrinkage = nan}), InputError);
  EXPECT_THROW(minimax(grid(), {.experts = 3}), InputError);
  EXPECT_THROW(evaluate_coefficients(grid(), MinimaxLoss::kLog, {0, 0, 0, 0, 0}), InputError);
}

TEST(Minimax, ItsBoundComesFromATruthAndMeetsItsWorstCase) {
  for (unsigned seed = 0; seed < 6; ++seed) {
    samples::Planted planted(seed, 12, 3, 4, 1 + static_cast<int>(seed % 2));
    const Problem problem = planted.problem();
    const MinimaxOptions options{.loss = seed < 3 ? MinimaxLoss::kBrier : MinimaxLoss::kLog};
    const Minimax fit = minimax(problem, options);
    const MinimaxBound bound = minimax_bound(problem, options);
    EXPECT_TRUE(fit.converged);
    EXPECT_LE(bound.lower_bound, fit.worst_case_loss);
    EXPECT_LE(fit.worst_case_loss - bound.lower_bound, samples::q(1, 1'000'000'000));
    for (const std::vector<Rational>& truth : {bound.truth, problem.truth()}) {
      planted.truth = truth;
      for (const Expert& expert : planted.experts) EXPECT_TRUE(planted.is_calibrated(expert));
    }
  }
}

}  // namespace
}  // namespace expertagg
