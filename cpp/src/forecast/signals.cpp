#include "forecast/signals.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

namespace expertagg::detail {
namespace {

// The amounts that are added to a probability and its complement before taking log odds, as
// multiples of the mean forecast and its complement. Large ones moderate an expert who is too often
// certain, and the largest makes the signal nearly linear in the probability.
constexpr std::array kSmoothings{0.02, 0.002, 0.3, 5.0};
constexpr double kSmoothingWithoutOutcomes = 0.002;
constexpr double kLeastRate = 1e-12;
constexpr double kBetterReading = 3;  // nats by which another reading must beat the usual one
// A forecaster who answers few of the questions is half credible after this many of them.
constexpr double kCredibleCases = 100;
constexpr double kCredibleReading = 0.9;  // under this, the usual smoothing is kept
constexpr double kOpposedErrors = 4;
constexpr int kScoreKnots = 33;
constexpr double kRangePadding = 0.01;
constexpr double kSlopeSpread = 5;  // in log odds per standard deviation, against separation
constexpr int kMostSlopeSteps = 25;
constexpr double kSettledSlope = 1e-4;

double logit(double rate) {
  rate = std::clamp(rate, kLeastRate, 1 - kLeastRate);
  return std::log(rate / (1 - rate));
}

// Over the rows that have a value.
struct Spread {
  double share = 0;
  double mean = 0;
  double deviation = 0;
};

Spread spread_of(std::span<const double> values, const std::vector<double>& shares) {
  Spread spread;
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (std::isnan(values[row]) || shares[row] == 0) continue;
    const double gap = values[row] - spread.mean;
    spread.share += shares[row];
    spread.mean += gap * shares[row] / spread.share;
    spread.deviation += shares[row] * gap * (values[row] - spread.mean);
  }
  if (spread.share > 0) {
    spread.deviation = std::sqrt(std::max(0.0, spread.deviation) / spread.share);
  }
  return spread;
}

struct Candidate {
  Reading reading;
  double loss = 0;  // in nats, over the sample
};

// Centres the term's signal, and regresses the outcomes on it if there are any.
Candidate tried(PoolTerm term, const Cases& sample, int column) {
  std::vector<double> signals(sample.rows());
  write_signals(term, sample.columns[column].values, signals);
  const Spread spread = spread_of(signals, sample.shares);
  term.centre = spread.mean;
  if (!sample.has_outcomes() || spread.deviation == 0) return {{std::move(term), 1}};

  double level = logit(spread_of(sample.outcomes, sample.shares).mean);
  double slope = 0;
  const double ridge = 1 / (kSlopeSpread * kSlopeSpread * sample.size);
  for (double& signal : signals) signal = (signal - spread.mean) / spread.deviation;
  for (int step = 0; step < kMostSlopeSteps; ++step) {
    std::array<double, 3> curvature{ridge, 0, ridge};
    std::array<double, 2> gradient{0, ridge * slope};
    for (int row = 0; row < sample.rows(); ++row) {
      const double x = signals[row];
      if (std::isnan(x)) continue;
      const double rate = logistic(level + slope * x);
      const double error = sample.shares[row] * (rate - sample.outcomes[row]);
      const double variance = sample.shares[row] * rate * (1 - rate);
      gradient = {gradient[0] + error, gradient[1] + error * x};
      curvature = {curvature[0] + variance, curvature[1] + variance * x,
                   curvature[2] + variance * x * x};
    }
    const double determinant = curvature[0] * curvature[2] - curvature[1] * curvature[1];
    const double rise = (curvature[1] * gradient[1] - curvature[2] * gradient[0]) / determinant;
    const double turn = (curvature[1] * gradient[0] - curvature[0] * gradient[1]) / determinant;
    const double length = std::hypot(rise, turn);
    if (!(length > kSettledSlope)) break;
    level += rise / std::max(1.0, length);
    slope += turn / std::max(1.0, length);
  }
  double loss = 0;
  for (int row = 0; row < sample.rows(); ++row) {
    const double x = level + slope * signals[row];
    if (std::isnan(x)) continue;
    const double softplus = std::max(x, 0.0) + std::log1p(std::exp(-std::abs(x)));
    loss += sample.size * sample.shares[row] * (softplus - sample.outcomes[row] * x);
  }
  return {{std::move(term), slope / spread.deviation}, loss};
}

// The first term is the default, which another must clearly beat.
Reading best_reading(const std::vector<PoolTerm>& terms, const Cases& sample, int column) {
  Candidate best = tried(terms.front(), sample, column);
  best.loss -= kBetterReading;
  for (std::size_t k = 1; k < terms.size(); ++k) {
    Candidate other = tried(terms[k], sample, column);
    if (other.loss < best.loss) best = std::move(other);
  }
  return best.reading;
}

// The score statistic for a trend of the outcomes along a column, in standard errors.
double trend_of(const Cases& sample, int column, const Spread& spread) {
  double covariance = 0;
  for (int row = 0; row < sample.rows(); ++row) {
    const double value = sample.columns[column].values[row];
    if (!std::isnan(value))
      covariance += sample.shares[row] * sample.outcomes[row] * (value - spread.mean);
  }
  const double scale = spread.deviation * spread_of(sample.outcomes, sample.shares).deviation;
  return scale > 0 ? covariance * std::sqrt(sample.size / spread.share) / scale : 0;
}

Reading read_probabilities(const Cases& sample, int column) {
  const Spread spread = spread_of(sample.columns[column].values, sample.shares);
  const double cases = spread.share * sample.size;
  const double doubt = kCredibleCases * std::max(1 - spread.share, 0.0);
  const double credibility = cases / (cases + doubt);
  // A few forecasts of 0 must not make the margins vanish, so up to one case at 1/2 is added.
  const double added = doubt / kCredibleCases;
  const double mean = logistic(logit(std::lerp(spread.mean, 0.5, added / (cases + added))));
  std::vector<PoolTerm> terms;
  for (const double smoothing : kSmoothings) {
    if (!sample.has_outcomes() && smoothing != kSmoothingWithoutOutcomes) continue;
    terms.push_back({.lower_margin = smoothing * mean, .upper_margin = smoothing * (1 - mean)});
    if (credibility < kCredibleReading) break;
  }
  Reading reading = best_reading(terms, sample, column);
  reading.is_usual = reading.term.lower_margin == terms.front().lower_margin;
  reading.coverage = spread.share;
  reading.is_opposed = sample.has_outcomes() && trend_of(sample, column, spread) < -kOpposedErrors;
  reading.is_usual = reading.is_usual && !reading.is_opposed;
  if (reading.is_usual) reading.credibility = credibility;
  return reading;
}

// From -1 to 1.
double knot_position(int knot) { return 2.0 * knot / (kScoreKnots - 1) - 1; }

// Tied knots share the mean of their levels.
PoolTerm with_knots(const std::vector<std::pair<double, double>>& knots_and_levels) {
  PoolTerm term;
  int ties = 0;
  for (const auto& [knot, level] : knots_and_levels) {
    if (term.knots.empty() || knot > term.knots.back()) {
      term.knots.push_back(knot);
      term.levels.push_back(0);
      ties = 0;
    }
    term.levels.back() += (level - term.levels.back()) / ++ties;
  }
  return term;
}

// The logit of a score's rank, which no outlier or skew can upset.
PoolTerm by_rank(const Cases& sample, int column) {
  std::vector<std::pair<double, double>> scores;  // with the number of cases up to each
  for (int row = 0; row < sample.rows(); ++row) {
    const double score = sample.columns[column].values[row];
    if (!std::isnan(score)) scores.emplace_back(score, sample.size * sample.shares[row]);
  }
  if (scores.empty()) return {};
  std::ranges::sort(scores);
  double cases = 0;
  for (auto& [score, count] : scores) count = cases += count;
  const auto score_of_case = [&](double rank) {
    const auto own = std::ranges::lower_bound(scores.begin(), scores.end() - 1, rank + 0.5, {},
                                              &std::pair<double, double>::second);
    return own->first;
  };
  std::vector<std::pair<double, double>> knots;
  for (int k = 0; k < kScoreKnots; ++k) {
    // Evenly spaced in log odds, so that the tails, where rare events are, get their share.
    const double level = std::log(std::max(2 * cases - 1, 1.0)) * knot_position(k);
    const double rank = std::max(logistic(level) * cases - 0.5, 0.0);
    const double below = std::floor(rank);
    knots.emplace_back(std::lerp(score_of_case(below), score_of_case(below + 1), rank - below),
                       level);
  }
  return with_knots(knots);
}

// The logit of a score's position in its range, which suits a percentage.
PoolTerm by_range(double low, double high) {
  std::vector<std::pair<double, double>> knots;
  for (int k = 0; k < kScoreKnots; ++k) {
    const double level = logit(1 - kRangePadding) * knot_position(k);
    const double way = (logistic(level) - kRangePadding) / (1 - 2 * kRangePadding);
    knots.emplace_back(std::lerp(low, high, way), level);
  }
  return with_knots(knots);
}

Reading read_scores(const Cases& all, const Cases& sample, int column) {
  double low = std::numeric_limits<double>::infinity();
  double high = -low;
  for (int row = 0; row < all.rows(); ++row) {
    if (all.shares[row] == 0) continue;
    low = std::fmin(low, all.columns[column].values[row]);
    high = std::fmax(high, all.columns[column].values[row]);
  }
  const PoolTerm ranks = by_rank(sample, column);
  if (!(low < high) || ranks.knots.empty()) return {{.knots = {0}, .levels = {0}}};
  const PoolTerm as_given{.knots = {low, high}, .levels = {-1, 1}};
  Reading reading = best_reading({as_given, ranks, by_range(low, high)}, sample, column);
  for (double& level : reading.term.levels) level *= reading.slope;
  reading.term.centre *= std::exchange(reading.slope, 1);
  return reading;
}

// Each label's cases and events, plus pseudo-counts at the mean rate. The number of those follows
// from the variance of the labels' rates beyond sampling noise.
struct LabelCounts {
  LabelCounts(const Cases& all, int column) {
    double total = 0;
    double total_events = 0;
    for (int row = 0; row < all.rows(); ++row) {
      const double label = all.columns[column].values[row];
      if (std::isnan(label)) continue;
      const auto code = static_cast<std::size_t>(label);
      if (code >= cases.size()) cases.resize(code + 1), events.resize(code + 1);
      const double count = all.size * all.shares[row];
      cases[code] += count;
      events[code] += count * all.outcomes[row];
      total += count;
      total_events += count * all.outcomes[row];
    }
    const double mean = (total_events + 0.5) / (total + 1);
    double excess = 1;  // Pearson's statistic, less its degrees of freedom
    double leverage = total;
    for (std::size_t code = 0; code < cases.size(); ++code) {
      if (cases[code] == 0) continue;
      excess += std::pow(events[code] - mean * cases[code], 2) / (cases[code] * mean * (1 - mean));
      excess -= 1;
      leverage -= 1 + cases[code] * cases[code] / total;
    }
    const double pseudo_count = std::max(1.0, std::max(leverage, 1.0) / std::max(excess, 0.5));
    if (cases.empty()) cases = events = {0};
    for (double& count : cases) count += pseudo_count;
    for (double& count : events) count += pseudo_count * mean;
  }

  std::vector<double> cases;
  std::vector<double> events;
};

Reading read_labels(const Cases& all, const Cases& sample, int column) {
  const LabelCounts counts(all, column);
  PoolTerm term;
  for (std::size_t code = 0; code < counts.cases.size(); ++code) {
    term.knots.push_back(static_cast<double>(code));
    term.levels.push_back(logit(counts.events[code] / counts.cases[code]));
  }
  std::vector<double> signals(sample.rows());
  write_signals(term, sample.columns[column].values, signals);
  term.centre = spread_of(signals, sample.shares).mean;
  return {std::move(term)};
}

}  // namespace

double logistic(double log_odds) { return 1 / (1 + std::exp(-log_odds)); }

void write_signals(const PoolTerm& term, std::span<const double> values,
                   std::span<double> signals) {
  const std::vector<double>& knots = term.knots;
  for (std::size_t row = 0; row < values.size(); ++row) {
    double value = values[row];
    if (knots.empty()) {
      value = std::log((value + term.lower_margin) / (1 - value + term.upper_margin));
    } else if (!std::isnan(value)) {
      value = std::clamp(value, knots.front(), knots.back());
      const std::size_t k = std::ranges::lower_bound(knots, value) - knots.begin();
      const double way = k == 0 ? 1 : (value - knots[k - 1]) / (knots[k] - knots[k - 1]);
      value = std::lerp(term.levels[k == 0 ? 0 : k - 1], term.levels[k], way);
    }
    signals[row] = value - term.centre;
  }
}

Reading read_column(const Cases& all, const Cases& sample, int column) {
  if (all.columns[column].kind == PoolKind::kLabel) return read_labels(all, sample, column);
  if (all.columns[column].kind == PoolKind::kScore) return read_scores(all, sample, column);
  return read_probabilities(sample, column);
}

// The correction is to first order, so that the only event of a rare label does not become an
// outlier.
void leave_own_outcome_out(const Cases& all, const Cases& cases, int column, const PoolTerm& term,
                           std::span<double> signals) {
  const LabelCounts counts(all, column);
  for (int row = 0; row < cases.rows(); ++row) {
    if (std::isnan(signals[row])) continue;
    const auto code = static_cast<std::size_t>(cases.columns[column].values[row]);
    const double rate = logistic(term.levels[code]);
    const double information = counts.cases[code] * rate * (1 - rate);
    signals[row] -= (cases.outcomes[row] - rate) / std::max(information, 1.0);
  }
}

}  // namespace expertagg::detail
