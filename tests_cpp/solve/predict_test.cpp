#include <gtest/gtest.h>

#include <cmath>
#include <cstdint>
#include <limits>

#include "samples.hpp"

namespace expertagg {
namespace {

using samples::Planted;
using samples::q;

using Reports = std::vector<std::int64_t>;

TEST(Lotteries, AgreeWithTheExpertOnEveryState) {
  for (unsigned seed = 0; seed < 6; ++seed) {
    const Problem problem = Planted(seed, 14, 3, 4).problem();
    const Solution solution = search(problem);
    std::vector<Reports> made(3);
    for (int j = 0; j < 3; ++j) {
      for (int state = 0; state < 14; ++state)
        made[j].push_back(problem.experts()[j].draws(state)[0].report);
    }
    const auto found =
        lotteries(problem, solution.certificate.atoms, {{made[0]}, {made[1]}, {made[2]}});
    std::vector<Sparse<Rational>> rows(solution.expert.reports());
    for (int state = 0; state < 14; ++state) {
      for (const auto& [report, chance] : found[state]) rows[report].emplace_back(state, chance);
    }
    EXPECT_EQ(rows, solution.expert.rows());
  }
}

TEST(Lotteries, AreEmptyWhereTheValuesAreNotChances) {
  const Problem problem = samples::three_states();
  const Reports first{0, 1, 0, kUnknownReport};
  const Reports second{1, 0, kUnknownReport, 0};
  // The middle state is the first expert's report 0 less the second's, which is -1 on row 1.
  const std::vector<Sparse<Rational>> revealing{{{2, 1}}, {{0, 1}, {2, -1}}, {{1, 1}}};
  EXPECT_EQ(lotteries(problem, revealing, {{first}, {second}}),
            (std::vector<Sparse<Rational>>{{{1, 1}}, {}, {{1, 1}}, {}}));
  // A third of the first expert and two thirds of the second.
  const std::vector<Sparse<Rational>> mixture{
      {{0, q(1, 3)}}, {{1, q(1, 3)}}, {{2, q(2, 3)}, {3, q(2, 3)}}};
  EXPECT_EQ(lotteries(problem, mixture, {{first}, {second}}),
            (std::vector<Sparse<Rational>>{
                {{0, q(1, 3)}, {2, q(2, 3)}}, {{1, q(1, 3)}, {2, q(2, 3)}}, {}, {}}));
}

TEST(MinimaxForecasts, AgreeWithTheFitOnEveryState) {
  const Problem problem = samples::three_states();
  const Reports first{0, 0, 1};
  const Reports second{0, 1, 1};
  for (const MinimaxLoss loss : {MinimaxLoss::kBrier, MinimaxLoss::kLog}) {
    const Minimax fit = minimax(problem, {.loss = loss});
    const std::vector<double> found =
        minimax_forecasts(problem, loss, fit.coefficients, {{first}, {second}});
    for (int state = 0; state < 3; ++state) EXPECT_NEAR(found[state], fit.forecasts[state], 1e-15);
  }
}

TEST(MinimaxForecasts, InterpolateOrAverageAnUnknownReport) {
  // The reports are out of order, and two of them share a forecast.
  const Problem problem(
      {Expert::deterministic({q(7, 10), q(1, 10), q(3, 10), q(3, 10)}, {0, 1, 2, 3})},
      {1, 1, 1, 5});
  const std::vector<Rational> coefficients{q(3, 2), q(1, 8), q(1, 4), q(1, 2)};
  const std::vector<double> stated{0, 0.2, 0.3, 0.4, 1, std::numeric_limits<double>::quiet_NaN()};
  const Reports unknown(stated.size(), kUnknownReport);
  const double average = 35.0 / 64;
  const std::vector<double> scores{0.125, 0.1875, 0.5, 0.75, 1.5, average};
  const auto clipped =
      minimax_forecasts(problem, MinimaxLoss::kBrier, coefficients, {{unknown, stated}});
  const auto logistic =
      minimax_forecasts(problem, MinimaxLoss::kLog, coefficients, {{unknown, stated}});
  for (std::size_t row = 0; row < scores.size(); ++row) {
    EXPECT_NEAR(clipped[row], std::min(scores[row], 1.0), 1e-15);
    EXPECT_NEAR(logistic[row], 1 / (1 + std::exp(-scores[row])), 1e-15);
  }
  EXPECT_EQ(minimax_forecasts(problem, MinimaxLoss::kBrier, coefficients, {{unknown}}),
            std::vector(stated.size(), average));
}

TEST(NewRows, MayBeNoneButMustFitTheProblem) {
  const Problem problem = samples::three_states();
  const Reports one{0};
  const Reports two{0, 0};
  const Reports absent{2};
  const std::vector<double> stated{0.5};
  EXPECT_TRUE(lotteries(problem, {}, {{}, {}}).empty());
  EXPECT_THROW(lotteries(problem, {}, {}), InputError);
  EXPECT_THROW(lotteries(problem, {}, {{one}, {one}, {one}}), InputError);
  EXPECT_THROW(lotteries(problem, {}, {{one}, {two}}), InputError);
  EXPECT_THROW(lotteries(problem, {}, {{one}, {absent}}), InputError);
  EXPECT_THROW(lotteries(problem, {{{4, 1}}}, {{one}, {one}}), InputError);
  EXPECT_THROW(minimax_forecasts(problem, MinimaxLoss::kLog, {0, 0}, {{two, stated}}), InputError);
  EXPECT_THROW(minimax_forecasts(problem, MinimaxLoss::kLog, {0, 0, 0}, {{one}}), InputError);
}

}  // namespace
}  // namespace expertagg
