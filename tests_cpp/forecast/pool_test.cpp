#include "expertagg/pool.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <limits>
#include <random>

#include "expertagg/errors.hpp"

namespace expertagg {
namespace {

// Each expert sees its own noisy sign of the outcome, so the right weights are all 1.
struct IndependentExperts {
  IndependentExperts(int experts, int rows) : forecasts(experts) {
    std::mt19937 random(rows);
    std::normal_distribution<double> noise;
    for (int row = 0; row < rows; ++row) {
      const auto event = static_cast<double>(random() % 2);
      double log_odds = 0;
      for (std::vector<double>& column : forecasts) {
        const double own = event - 0.5 + noise(random);
        column.push_back(1 / (1 + std::exp(-own)));
        log_odds += own;
      }
      // The row's true share of events, so that no sampling noise hides a fault.
      outcomes.push_back(1 / (1 + std::exp(-log_odds)));
    }
  }

  [[nodiscard]] PoolData data(bool with_outcomes) const {
    PoolData made;
    for (const std::vector<double>& column : forecasts) made.columns.push_back({.values = column});
    if (with_outcomes) made.outcomes = outcomes;
    return made;
  }

  std::vector<std::vector<double>> forecasts;
  std::vector<double> outcomes;
};

TEST(Pool, MeasuresWhatAMonotoneReadingLoses) {
  std::vector<double> scores;
  std::vector<double> rising;
  std::vector<double> alternating;
  for (int row = 0; row < 2000; ++row) {
    scores.push_back(row % 40);
    rising.push_back(scores.back() / 40);
    alternating.push_back(row % 2 == 0 ? 0.2 : 0.8);
  }
  const auto disorder = [&](const std::vector<double>& outcomes) {
    const PoolData data{.columns = {{PoolKind::kScore, scores}}, .outcomes = outcomes};
    return fit_pool(data).terms[0].disorder;
  };
  EXPECT_EQ(disorder(rising), 0);
  EXPECT_GT(disorder(alternating), 0.8);
}

TEST(Pool, FindsThePlantedPosteriorWithOutcomesOrWithout) {
  // More rows than the sample that gives the start.
  const IndependentExperts experts(3, 30'000);
  const std::vector<double> first{0.75, 0.2, 0.5};
  const std::vector<double> second{0.75, 0.8, 1 / 3.0};
  const std::vector<double> third{0.25, 0.6, 1 / 3.0};
  const std::vector<double> posterior{0.75, 0.6, 0.2};  // the odds multiply
  for (const bool with_outcomes : {true, false}) {
    const Pool pool = fit_pool(experts.data(with_outcomes));
    const std::vector<double> forecasts = pool_forecasts(pool, {first, second, third});
    for (int k = 0; k < 3; ++k) {
      EXPECT_NEAR(forecasts[k], posterior[k], 0.01);
      EXPECT_LT(pool.terms[k].conflict, 0.05);
    }
  }
}

TEST(Pool, CopiesOfOneExpertShareItsWeight) {
  IndependentExperts experts(1, 2000);
  experts.forecasts.resize(4, experts.forecasts.front());
  const Pool pool = fit_pool(experts.data(false));
  for (const PoolTerm& term : pool.terms) EXPECT_NEAR(term.weight, 0.25, 0.01);

  // So one that is missing is filled in by the others.
  const std::vector<double> said{0.8, 0.8};
  const std::vector<double> gap{0.8, std::numeric_limits<double>::quiet_NaN()};
  for (const double forecast : pool_forecasts(pool, {said, said, said, gap})) {
    EXPECT_NEAR(forecast, 0.8, 0.01);
  }
}

TEST(Pool, AnExpertWhoIsOffsetIsInConflict) {
  IndependentExperts experts(3, 2000);
  for (double& forecast : experts.forecasts[1]) forecast = std::sqrt(forecast);
  const Pool pool = fit_pool(experts.data(false));
  EXPECT_GT(pool.terms[1].conflict, 3 * std::max(pool.terms[0].conflict, pool.terms[2].conflict));
}

TEST(Pool, BadInputIsRefused) {
  const std::vector<double> good{0.2, 0.7};
  const std::vector<double> bad{0.2, 1.7};
  EXPECT_THROW(fit_pool({}), InputError);
  EXPECT_THROW(fit_pool({.columns = {{.values = bad}}}), InputError);
  EXPECT_THROW(fit_pool({.columns = {{PoolKind::kScore, good}}}), InputError);
  EXPECT_THROW(fit_pool({.columns = {{PoolKind::kLabel, good}}, .outcomes = good}), InputError);
  EXPECT_THROW(fit_pool({.columns = {{.values = good}}, .outcomes = bad}), InputError);
  const Pool pool = fit_pool({.columns = {{.values = good}}});
  EXPECT_THROW(pool_forecasts(pool, {bad}), InputError);
  EXPECT_THROW(pool_forecasts(pool, {good, good}), InputError);
}

}  // namespace
}  // namespace expertagg
