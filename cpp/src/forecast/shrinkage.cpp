#include "forecast/shrinkage.hpp"

#include <algorithm>
#include <cmath>

#include "base/cholesky.hpp"

namespace expertagg::detail {
namespace {

// Shrinkage is a normal prior on the coefficients, centred on the experts' mean on the link's
// scale. These are its standard deviations, in log odds or as factors on the experts' signals.
constexpr double kLevelSpread = 10;        // of all forecasts together, which is left almost free
constexpr double kReweightSpread = 0.4;    // of moving weight from some experts to others
constexpr double kSharpnessSpread = 0.25;  // of scaling the pool away from the base rate
constexpr double kReportSpread = 0.2;      // of what a state's reports add beyond those

// These keep log odds finite where there is no shrinkage.
constexpr double kLeastCase = 1e-9;
constexpr double kLeastPriorRate = 1e-12;

}  // namespace

ShrinkagePrior::ShrinkagePrior(const Model& model, const MinimaxOptions& options, int experts)
    : is_log_(options.loss == MinimaxLoss::kLog), experts_(experts) {
  // One pseudo-count at the base rate keeps the log odds of 0 and 1 finite.
  const double one_case = std::max(options.shrinkage, kLeastCase);
  base_rate_ = (estimate(model.base_rate) + one_case / 2) / (1 + one_case);
  for (int expert = 0; expert < experts; ++expert) {
    for (int left = model.experts[expert].reports(); left > 0; --left) {
      const double mass = estimate(model.reports.masses[reports()]);
      const double forecast = estimate(model.reports.forecasts[reports()]);
      const double rate = (mass * forecast + one_case * base_rate_) / (mass + one_case);
      signals_.push_back(on_scale(rate) - on_scale(base_rate_));
      owners_.push_back(expert);
    }
  }
}

// The prior's covariance is d I + W W', and Woodbury's identity inverts it.
LinkPenalty ShrinkagePrior::penalty(const std::vector<int>& rows, double shrinkage,
                                    Monitor& monitor) const {
  const double k = experts_;
  const int size = count_of(rows);
  const int columns = experts_ + 2;
  std::vector<DenseRows> w(columns, DenseRows(padded(size)));  // by column
  for (int row = 0; row < size; ++row) {
    const double signal = signals_[rows[row]];
    for (int expert = 0; expert < experts_; ++expert) {
      const double shift = (owners_[rows[row]] == expert ? 1 : 0) - 1 / k;
      w[expert][row] = kReweightSpread * signal * shift / std::sqrt(k);
    }
    w[experts_][row] = kSharpnessSpread * signal / k;
    w[experts_ + 1][row] = kLevelSpread * unit() / k;
  }
  const double d = std::pow(kReportSpread * unit(), 2) / k;
  UpperPanels factor(columns);  // of d I + W'W
  for (int j = 0; j < columns; ++j) {
    monitor.poll();
    for (int i = 0; i <= j; ++i)
      factor.at(i, j) = dense_dot(w[i].data(), w[j].data(), padded(size));
    factor.at(j, j) += d;
  }
  factor_cholesky(factor, monitor);

  // Squared error is a log likelihood only once it is divided by the outcome's variance.
  LinkPenalty result{.ridge = shrinkage * unit() / d};
  for (int j = 0; j < columns; ++j) {
    monitor.poll();
    for (int i = 0; i < j; ++i) dense_add(w[j].data(), -factor.at(i, j), w[i].data(), padded(size));
    for (double& entry : w[j]) entry /= factor.at(j, j);
    result.low_rank.insert(result.low_rank.end(), w[j].begin(), w[j].begin() + size);
  }
  for (double& entry : result.low_rank) entry *= std::sqrt(result.ridge);
  return result;
}

double ShrinkagePrior::on_scale(double rate) const {
  rate = std::clamp(rate, kLeastPriorRate, 1 - kLeastPriorRate);
  return is_log_ ? std::log(rate / (1 - rate)) : rate;
}

}  // namespace expertagg::detail
