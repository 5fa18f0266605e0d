#include "expertagg/pool.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "base/vectors.hpp"
#include "expertagg/errors.hpp"
#include "forecast/disorder.hpp"
#include "forecast/regression.hpp"

namespace expertagg {
namespace {

constexpr int kScoredRows = 4096;  // at a time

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
  if (!sample.has_outcomes()) detail::centre_on_all_rows(terms, signals, sample.shares);
  detail::fit_shared_factor(terms, signals, sample.shares);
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
}

}  // namespace

Pool fit_pool(const PoolData& data, const Control& control) {
  detail::Monitor monitor(control);
  const detail::Cases all = detail::checked_cases(data);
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
    pool.terms[j].conflict = regression.conflicts()[j];
  }
  for (const int j : marked) pool.terms[j].missing_shift = *coefficient++;
  return pool;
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
  for (double& forecast : forecasts) {
    if (std::isnan(forecast)) throw InputError("the pool's numbers are not finite");
    forecast = std::clamp(detail::logistic(forecast), kLeastForecast, 1 - kLeastForecast);
  }
  return forecasts;
}

}  // namespace expertagg
