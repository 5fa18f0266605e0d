#include "forecast/shrinkage.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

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
constexpr double kLeastRate = 1e-12;

}  // namespace

ShrinkagePrior::ShrinkagePrior(const Model& model, const MinimaxOptions& options, int experts)
    : is_log_(options.loss == MinimaxLoss::kLog), experts_(experts) {
  // One imagined case keeps rates of 0 and 1 finite in log odds.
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
LinkPenalty ShrinkagePrior::penalty(const std::vector<int>& rows, double shrinkage) const {
  const double k = experts_;
  const int size = count_of(rows);
  Eigen::MatrixXd w(size, experts_ + 2);
  for (int row = 0; row < size; ++row) {
    const double signal = signals_[rows[row]];
    for (int expert = 0; expert < experts_; ++expert) {
      const double shift = (owners_[rows[row]] == expert ? 1 : 0) - 1 / k;
      w(row, expert) = kReweightSpread * signal * shift / std::sqrt(k);
    }
    w(row, experts_) = kSharpnessSpread * signal / k;
    w(row, experts_ + 1) = kLevelSpread * unit() / k;
  }
  const double d = std::pow(kReportSpread * unit(), 2) / k;
  Eigen::MatrixXd small = w.transpose() * w;
  small.diagonal().array() += d;
  // Squared error is a log likelihood only once it is divided by the outcome's variance.
  const double ridge = shrinkage * unit() / d;
  small.llt().matrixU().solveInPlace<Eigen::OnTheRight>(w);
  w *= std::sqrt(ridge);
  return {ridge, {w.data(), w.data() + w.size()}};
}

double ShrinkagePrior::on_scale(double rate) const {
  rate = std::clamp(rate, kLeastRate, 1 - kLeastRate);
  return is_log_ ? std::log(rate / (1 - rate)) : rate;
}

}  // namespace expertagg::detail
