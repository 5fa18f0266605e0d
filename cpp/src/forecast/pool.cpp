#include "expertagg/pool.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "base/vectors.hpp"
#include "expertagg/errors.hpp"
#include "forecast/clusters.hpp"
#include "forecast/disorder.hpp"
#include "forecast/regression.hpp"
#include "forecast/trust.hpp"

namespace expertagg {
namespace {

constexpr int kScoredRows = 4096;  // at a time
constexpr int kMostRefits = 3;
// The prior leaves about this many coefficients free where the evidence is weak.
constexpr double kFreeCoefficients = 2;
constexpr double kLeastMeanShare = 0.01;
constexpr double kNotableDesignEffect = 1.2;
// An expert who seems to guess may yet know something else, so the mean keeps this share of it.
constexpr double kMeanBesideGuesser = 0.5;

bool has_gaps(std::span<const double> values) {
  return std::ranges::any_of(values, [](double value) { return std::isnan(value); });
}

std::vector<PoolTerm> terms_with_factor(const detail::Cases& sample,
                                        const std::vector<detail::Reading>& readings) {
  std::vector<PoolTerm> terms;
  std::vector<detail::DenseRows> columns(readings.size(), detail::DenseRows(sample.rows()));
  const detail::SignalColumns signals = detail::first_rows(columns, sample.rows());
  for (std::size_t j = 0; j < readings.size(); ++j) {
    terms.push_back(readings[j].term);
    detail::write_signals(terms[j], sample.columns[j].values, signals[j]);
  }
  detail::centre_on_all_rows(readings, terms, signals, sample.shares);
  detail::fit_shared_factor(readings, terms, signals, sample.shares);
  return terms;
}

// The prior's intercept. With outcomes it is their log odds, with half an event and half a
// non-event added. Without them it is that of the geometric pool.
double prior_level(const detail::Claims& claims, const std::vector<PoolTerm>& terms) {
  if (claims.errors.empty()) {
    const double events = claims.size * claims.targets[0];
    return std::log((events + 0.5) / (std::max(claims.size - events, 0.0) + 0.5));
  }
  double level = 0;
  for (const PoolTerm& term : terms) level += term.centre / claims.experts;
  return level;
}

void check_term(const PoolTerm& term) {
  const bool increases =
      std::ranges::adjacent_find(term.knots, std::greater_equal<>()) == term.knots.end();
  const bool is_smoothed = term.lower_margin > 0 && term.upper_margin > 0;
  if (!increases || term.knots.size() != term.levels.size() || !(term.precision >= 0) ||
      (term.knots.empty() && !is_smoothed)) {
    throw InputError(
        "a term of the pool needs lower_margin and upper_margin above 0, or increasing knots with "
        "a level for each");
  }
  if (!(term.mean_weight >= 0) || (term.mean_weight > 0 && !term.knots.empty())) {
    throw InputError("mean_weight must be at least 0, and is only for probabilities");
  }
}

// What the mean of one row's probabilities adds to its log odds.
double mean_part(const Pool& pool, const std::vector<std::span<const double>>& columns,
                 std::size_t row) {
  double weight = 0;
  double centre = 0;
  double events = 0;
  double others = 0;
  for (std::size_t j = 0; j < columns.size(); ++j) {
    const PoolTerm& term = pool.terms[j];
    weight += term.mean_weight;
    centre += term.mean_weight * term.centre;
    if (term.mean_weight == 0 || std::isnan(columns[j][row])) continue;
    events += term.mean_weight * (columns[j][row] + term.lower_margin);
    others += term.mean_weight * (1 - columns[j][row] + term.upper_margin);
  }
  return events > 0 ? weight * std::log(events / others) : centre;
}

// The weighted sum of log odds that meets the claims.
Pool fit_log_odds(const detail::Cases& all, detail::Monitor& monitor) {
  const detail::CaseSample some(all);
  const detail::Cases& sample = some.cases();
  std::vector<detail::Reading> readings;
  std::vector<int> marked;
  for (int j = 0; j < detail::count_of(all.columns); ++j) {
    monitor.poll();
    readings.push_back(detail::read_column(all, sample, j));
    if (!all.has_outcomes()) continue;
    if (has_gaps(all.columns[j].values)) marked.push_back(j);
    if (all.columns[j].kind != PoolKind::kLabel) {
      readings[j].term.disorder = detail::disorder_of(some, j);
    }
  }
  std::vector<double> slopes(readings.size());
  std::ranges::transform(readings, slopes.begin(), &detail::Reading::slope);
  detail::shrink_to_others(readings, slopes);
  for (std::size_t j = 0; j < readings.size(); ++j) readings[j].slope = slopes[j];
  Pool pool{.terms = terms_with_factor(sample, readings)};

  const detail::Claims sampled(all, sample, readings, pool.terms, marked);
  detail::PoolRegression regression(sampled, prior_level(sampled, pool.terms));
  regression.fit(sampled, monitor);
  if (sample.rows() < std::ranges::count_if(all.shares, [](double share) { return share > 0; })) {
    regression.fit(detail::Claims(all, all, readings, pool.terms, marked), monitor);
  }

  auto coefficient = regression.coefficients().begin();
  pool.intercept = *coefficient++;
  for (std::size_t j = 0; j < readings.size(); ++j) {
    pool.terms[j].weight = *coefficient++ * readings[j].slope;
    if (readings[j].is_opposed) pool.terms[j].fault = PoolFault::kOpposed;
    pool.terms[j].conflict = regression.conflicts()[j];
  }
  for (const int j : marked) pool.terms[j].missing_shift = *coefficient++ * readings[j].credibility;
  return pool;
}

std::vector<std::span<const double>> values_of(const detail::Cases& cases) {
  std::vector<std::span<const double>> columns(cases.columns.size());
  std::ranges::transform(cases.columns, columns.begin(), &PoolColumn::values);
  return columns;
}

// The Akaike weight of the plain mean, against a pool that was fitted to these outcomes.
double chance_of_mean(const Pool& pool, const detail::Cases& cases) {
  Pool mean{.terms = pool.terms};
  for (PoolTerm& term : mean.terms) {
    if (!term.knots.empty()) return 0;
    term.weight = term.missing_shift = 0;
    term.mean_weight = 1.0 / detail::count_of(mean.terms);
  }
  const std::vector<double> fitted = pool_forecasts(pool, values_of(cases));
  const std::vector<double> plain = pool_forecasts(mean, values_of(cases));
  double gain = 0;
  for (int row = 0; row < cases.rows(); ++row) {
    gain += cases.size * cases.shares[row] *
            std::lerp(std::log((1 - fitted[row]) / (1 - plain[row])),
                      std::log(fitted[row] / plain[row]), cases.outcomes[row]);
  }
  const double chance = detail::logistic(kFreeCoefficients - gain);
  return chance < kLeastMeanShare ? 0 : chance;
}

// The residuals show how many independent cases the rows amount to. A fit that took them for more
// has memorised some outcomes, which hides part of that, so the estimate is repeated.
Pool fit_with_outcomes(const PoolData& data, detail::Monitor& monitor) {
  detail::Cases all = detail::checked_cases(data);
  Pool pool = fit_log_odds(all, monitor);
  const std::vector<std::span<const double>> columns = values_of(all);
  const double size = all.size;
  const bool may_cluster = !data.questions.empty() || std::ranges::any_of(columns, has_gaps);
  for (int refit = 0; refit < kMostRefits && may_cluster; ++refit) {
    const double effect =
        detail::design_effect(all, pool_forecasts(pool, columns), data.questions, monitor);
    if (effect < kNotableDesignEffect * pool.design_effect) break;
    all.size = std::max(size / effect, 1.0);
    pool = fit_log_odds(all, monitor);
    pool.design_effect = effect;
  }
  const double share = chance_of_mean(pool, detail::CaseSample(all).cases());
  pool.intercept *= 1 - share;
  for (PoolTerm& term : pool.terms) {
    term.weight *= 1 - share;
    term.missing_shift *= 1 - share;
    term.mean_weight = share / detail::count_of(pool.terms);
  }
  return pool;
}

// The log odds of the experts who are not at fault, and the mean of all who are not opposed.
Pool fit_without_outcomes(const PoolData& data, detail::Monitor& monitor) {
  const detail::Cases all = detail::checked_cases(data);
  const detail::CaseSample some(all);
  const std::vector<PoolFault> faults = detail::find_faults(some.cases(), monitor);
  const bool has_trusted = std::ranges::count(faults, PoolFault::kNone) > 0;
  const auto is_fitted = [&](int j) { return faults[j] == PoolFault::kNone || !has_trusted; };
  PoolData trusted = data;
  trusted.columns.clear();
  for (int j = 0; j < detail::count_of(faults); ++j) {
    if (is_fitted(j)) trusted.columns.push_back(data.columns[j]);
  }
  const detail::Cases cases = detail::checked_cases(trusted);
  const Pool fitted = fit_log_odds(cases, monitor);

  const auto guessers = std::ranges::count(faults, PoolFault::kGuessing);
  double share = detail::share_of_mean(detail::CaseSample(cases).cases(), fitted.terms);
  share = has_trusted ? std::max(share, guessers > 0 ? kMeanBesideGuesser : 0) : 1;
  Pool pool{.intercept = (1 - share) * fitted.intercept};
  auto next = fitted.terms.begin();
  for (int j = 0; j < detail::count_of(faults); ++j) {
    PoolTerm& term = pool.terms.emplace_back(
        is_fitted(j) ? *next++ : detail::read_column(all, some.cases(), j).term);
    term.fault = faults[j];
    term.weight *= 1 - share;
    if (is_fitted(j) || faults[j] == PoolFault::kGuessing) {
      term.mean_weight = share / static_cast<double>(std::ssize(fitted.terms) + guessers);
    }
  }
  return pool;
}

}  // namespace

Pool fit_pool(const PoolData& data, const Control& control) {
  detail::Monitor monitor(control);
  return data.outcomes.empty() ? fit_without_outcomes(data, monitor)
                               : fit_with_outcomes(data, monitor);
}

std::vector<double> pool_forecasts(const Pool& pool,
                                   const std::vector<std::span<const double>>& columns) {
  const auto differs = [&](const auto& column) { return column.size() != columns.front().size(); };
  if (columns.empty() || columns.size() != pool.terms.size() ||
      std::ranges::any_of(columns, differs)) {
    throw InputError("the pool needs a column for each expert, all of one length");
  }
  std::ranges::for_each(pool.terms, check_term);
  std::vector<double> forecasts(columns.front().size(), pool.intercept);
  std::vector<detail::DenseRows> block(columns.size(), detail::DenseRows(kScoredRows));
  for (std::size_t start = 0; start < forecasts.size(); start += kScoredRows) {
    const int rows = static_cast<int>(std::min<std::size_t>(kScoredRows, forecasts.size() - start));
    const detail::SignalColumns signals = detail::first_rows(block, rows);
    for (std::size_t j = 0; j < columns.size(); ++j) {
      detail::write_signals(pool.terms[j], columns[j].subspan(start, rows), signals[j]);
    }
    detail::fill_gaps(pool.terms, signals);
    for (std::size_t j = 0; j < columns.size(); ++j) {
      for (int k = 0; k < rows; ++k) {
        const bool is_missing = std::isnan(columns[j][start + k]);
        if (!is_missing && pool.terms[j].knots.empty() &&
            !(columns[j][start + k] >= 0 && columns[j][start + k] <= 1)) {
          throw InputError("a probability in row " + std::to_string(start + k) +
                           " is outside [0, 1]");
        }
        forecasts[start + k] += pool.terms[j].weight * signals[j][k];
        if (is_missing) forecasts[start + k] += pool.terms[j].missing_shift;
      }
    }
  }
  constexpr double kLeastForecast = std::numeric_limits<double>::epsilon();
  const bool has_mean = std::ranges::max(pool.terms, {}, &PoolTerm::mean_weight).mean_weight > 0;
  for (std::size_t row = 0; row < forecasts.size(); ++row) {
    const double forecast = forecasts[row] + (has_mean ? mean_part(pool, columns, row) : 0);
    if (std::isnan(forecast)) throw InputError("the pool's numbers are not finite");
    forecasts[row] = std::clamp(detail::logistic(forecast), kLeastForecast, 1 - kLeastForecast);
  }
  return forecasts;
}

}  // namespace expertagg
