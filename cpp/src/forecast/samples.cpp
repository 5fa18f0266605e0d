#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>

#include "base/cholesky.hpp"
#include "base/vectors.hpp"
#include "expertagg/errors.hpp"
#include "expertagg/trees.hpp"
#include "forecast/signals.hpp"

namespace expertagg {
namespace {

using detail::count_of;
using detail::DenseRows;
using detail::Monitor;

// The prior's standard deviations, in log odds or as factors on the experts' signals: of the
// overall level, of sharpening the pool, of moving weight between experts, and of what a state's
// reports add beyond those.
constexpr double kSampledLevelSpread = 3;
constexpr double kSampledSharpnessSpread = 0.25;
constexpr double kSampledReweightSpread = 0.25;
constexpr double kSampledReportSpread = 0.15;

constexpr int kMostSampleSteps = 30;
constexpr double kLongestSampleMove = 1;     // root mean square, in log odds
constexpr double kSettledSampleMove = 1e-2;  // what is left after such a step is about its square
constexpr int kStateRateBits = 24;

double log_odds_of(double rate) { return std::log(rate / (1 - rate)); }

void validate_samples(const std::vector<Expert>& experts, const std::vector<Rational>& weights,
                      const std::vector<Sample>& samples) {
  if (experts.empty() || samples.size() != experts.size()) {
    throw InputError("there must be at least one expert, and a sample for each");
  }
  const auto is_positive = [](double number) { return number > 0 && std::isfinite(number); };
  int reports = 0;
  for (std::size_t j = 0; j < experts.size(); ++j) {
    if (!experts[j].is_deterministic() || experts[j].states() != count_of(weights)) {
      throw InputError("each expert must be deterministic, with a state for each weight");
    }
    const Sample& sample = samples[j];
    if (count_of(sample.sizes) != experts[j].reports() ||
        !std::ranges::all_of(sample.sizes, is_positive) || !is_positive(sample.pseudo_count) ||
        !is_positive(sample.design_effect)) {
      throw InputError("a sample needs a size for each report, and all its numbers above 0");
    }
    reports += experts[j].reports();
  }
  if (reports > kMaxSampledReports) {
    throw InputError("at most " + std::to_string(kMaxSampledReports) +
                     " reports can be reconciled by their sizes");
  }
  const auto sign = [](const Rational& weight) { return sgn(weight); };
  if (weights.empty() || sgn(std::ranges::min(weights, {}, sign)) < 0 ||
      sgn(std::ranges::max(weights, {}, sign)) == 0) {
    throw InputError("the weights must be at least 0, and not all 0");
  }
}

// Gauss-Newton steps on the posterior. With H the derivative of the reports' event masses, C the
// prior's covariance and V that of the sampling error, theta - centre = C H (H C H + V)^-1 r, where
// r is the residual of the linearised masses at the centre. C is d I + W W'.
class SampledFit {
 public:
  SampledFit(const std::vector<Expert>& experts, std::vector<double> prior,
             const std::vector<Sample>& samples)
      : experts_(count_of(experts)), prior_(std::move(prior)), made_(prior_.size() * experts_) {
    for (int j = 0; j < experts_; ++j) {
      for (int state = 0; state < count_of(prior_); ++state) {
        made_[static_cast<std::size_t>(state) * experts_ + j] =
            reports_ + experts[j].draws(state).front().report;
      }
      reports_ += experts[j].reports();
    }
    length_ = detail::padded(reports_);
    std::vector<double> masses(reports_);
    for (int state = 0; state < count_of(prior_); ++state) {
      for (const int report : reports_in(state)) masses[report] += prior_[state];
    }
    factors_.assign(experts_ + 2, DenseRows(length_));
    for (int j = 0; j < experts_; ++j) add_expert(j, experts[j], samples[j], masses);
    shift_.resize(length_);
  }

  [[nodiscard]] std::span<const int> reports_in(int state) const {
    return std::span(made_).subspan(static_cast<std::size_t>(state) * experts_, experts_);
  }

  [[nodiscard]] double rate(int state) const {
    double score = 0;
    for (const int report : reports_in(state)) score += centre_[report] + shift_[report];
    return detail::logistic(score);
  }

  void run(Monitor& monitor) {
    for (int step = 0; step < kMostSampleSteps; ++step) {
      std::vector<double> residual = event_masses_;
      const std::vector<DenseRows> curvature = linearise(residual, monitor);
      detail::UpperPanels factor = covariance(curvature, monitor);
      detail::factor_cholesky(factor, monitor);
      residual.resize(factor.order());
      detail::solve_cholesky(factor, residual);
      residual.resize(length_);

      DenseRows direction = prior_times(times(curvature, {residual.begin(), residual.end()}));
      detail::dense_add(direction.data(), -1, shift_.data(), length_);
      double variance = 0;
      for (int r = 0; r < reports_; ++r) variance += curvature[r][r] / experts_;
      const double move =
          std::sqrt(std::abs(dot(direction, times(curvature, direction))) / variance);
      if (!std::isfinite(move)) return;
      const double length = std::min(1.0, kLongestSampleMove / move);
      detail::dense_add(shift_.data(), length, direction.data(), length_);
      if (move < kSettledSampleMove) return;
    }
  }

 private:
  void add_expert(int index, const Expert& expert, const Sample& sample,
                  const std::vector<double>& masses) {
    double cases = 1;
    double events = 0.5;
    for (int own = 0; own < expert.reports(); ++own) {
      cases += sample.sizes[own];
      events += sample.sizes[own] * detail::estimate(expert.predictions()[own]);
    }
    const double mean = events / cases;
    const double k = experts_;
    for (int own = 0; own < expert.reports(); ++own) {
      const int report = count_of(centre_);
      const double size = sample.sizes[own] + sample.pseudo_count;
      const double stated = detail::estimate(expert.predictions()[own]);
      const double rate = std::lerp(stated, mean, sample.pseudo_count / size);
      const double signal = log_odds_of(rate) - log_odds_of(mean);
      centre_.push_back(log_odds_of(rate) / k);
      event_masses_.push_back(masses[report] * rate);
      noise_.push_back(sample.design_effect * std::pow(masses[report], 2) * rate * (1 - rate) /
                       size);
      for (int j = 0; j < experts_; ++j) {
        const double share = static_cast<double>(j == index) - 1 / k;
        factors_[j][report] = kSampledReweightSpread * signal * share / std::sqrt(k);
      }
      factors_[experts_][report] = kSampledSharpnessSpread * signal / std::sqrt(k);
      factors_[experts_ + 1][report] = kSampledLevelSpread / k;
    }
  }

  // Returns H, and turns the stated event masses into r.
  std::vector<DenseRows> linearise(std::vector<double>& residual, Monitor& monitor) const {
    std::vector<DenseRows> curvature(reports_, DenseRows(length_));
    for (int state = 0; state < count_of(prior_); ++state) {
      if (state % 1024 == 0) monitor.poll();
      const double chance = rate(state);
      const double variance = prior_[state] * chance * (1 - chance);
      const std::span<const int> made = reports_in(state);
      for (int j = 0; j < experts_; ++j) {
        residual[made[j]] -= prior_[state] * chance;
        double* row = curvature[made[j]].data();
        for (int i = 0; i <= j; ++i) row[made[i]] += variance;
      }
    }
    for (int j = 0; j < reports_; ++j) {
      for (int i = 0; i < j; ++i) curvature[i][j] = curvature[j][i];
    }
    for (int r = 0; r < reports_; ++r) residual[r] += dot(curvature[r], shift_);
    return curvature;
  }

  // H C H + V. A report of no mass has an empty row, and gets a unit diagonal.
  detail::UpperPanels covariance(const std::vector<DenseRows>& curvature, Monitor& monitor) const {
    detail::UpperPanels matrix(reports_);
    for (int j = 0; j < reports_; ++j) {
      monitor.poll();
      const DenseRows column = prior_times(curvature[j]);
      for (int i = 0; i <= j; ++i) matrix.at(i, j) = dot(curvature[i], column);
      matrix.at(j, j) += noise_[j] > 0 ? noise_[j] : 1;
    }
    return matrix;
  }

  [[nodiscard]] DenseRows prior_times(const DenseRows& vector) const {
    DenseRows product(length_);
    const double own = kSampledReportSpread * kSampledReportSpread / experts_;
    detail::dense_add(product.data(), own, vector.data(), length_);
    for (const DenseRows& factor : factors_) {
      detail::dense_add(product.data(), dot(factor, vector), factor.data(), length_);
    }
    return product;
  }

  [[nodiscard]] DenseRows times(const std::vector<DenseRows>& rows, const DenseRows& vector) const {
    DenseRows product(length_);
    for (int r = 0; r < reports_; ++r) product[r] = dot(rows[r], vector);
    return product;
  }

  [[nodiscard]] double dot(const DenseRows& first, const DenseRows& second) const {
    return detail::dense_dot(first.data(), second.data(), length_);
  }

  int experts_;
  int reports_ = 0;
  int length_ = 0;  // of a padded row
  std::vector<double> prior_;
  std::vector<int> made_;  // the experts' reports, state after state
  std::vector<double> centre_;
  std::vector<double> event_masses_;
  std::vector<double> noise_;       // the diagonal of V
  std::vector<DenseRows> factors_;  // the columns of W
  DenseRows shift_;                 // theta - centre
};

}  // namespace

std::vector<Expert> reconcile_leaves(const std::vector<Expert>& experts,
                                     const std::vector<Rational>& weights,
                                     const std::vector<Sample>& samples, const Control& control) {
  validate_samples(experts, weights, samples);
  Monitor monitor(control);
  detail::Scaled prior = detail::scaled(weights);
  prior.denominator = std::accumulate(prior.numerators.begin(), prior.numerators.end(), Integer());
  SampledFit fit(experts, prior.estimates(), samples);
  fit.run(monitor);

  // Floats only propose the states' rates. The reports are their exact means.
  constexpr long kScale = 1L << kStateRateBits;
  std::vector<Integer> masses(kMaxSampledReports);
  std::vector<Integer> events(kMaxSampledReports);
  Integer own_events;
  for (int state = 0; state < prior.size(); ++state) {
    if (state % 1024 == 0) monitor.poll();
    const long units = std::clamp(std::lround(fit.rate(state) * kScale), 1L, kScale - 1);
    own_events = prior.numerators[state] * units;
    for (const int report : fit.reports_in(state)) {
      masses[report] += prior.numerators[state];
      events[report] += own_events;
    }
  }
  std::vector<Expert> reconciled;
  int report = 0;
  for (const Expert& expert : experts) {
    std::vector<Rational> forecasts = expert.predictions();
    for (Rational& forecast : forecasts) {
      if (sgn(masses[report]) > 0) forecast = ratio(events[report], masses[report] * kScale);
      ++report;
    }
    reconciled.push_back(expert.with_predictions(std::move(forecasts)));
  }
  return reconciled;
}

}  // namespace expertagg
