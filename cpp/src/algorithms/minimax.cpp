#include "expertagg/minimax.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <limits>
#include <string>
#include <utility>

#include "expertagg/errors.hpp"
#include "expertagg/loss.hpp"
#include "model/link_fit.hpp"
#include "model/model.hpp"

namespace expertagg {
namespace {

using detail::count_of;
using detail::Model;
using detail::Monitor;

// Shrinkage is a normal prior on the coefficients, centred on the experts' mean on the link's
// scale. These are its standard deviations, in log odds or as factors on the experts' signals.
constexpr double kLevelSpread = 10;        // of all forecasts together, which is left almost free
constexpr double kReweightSpread = 0.4;    // of moving weight from some experts to others
constexpr double kSharpnessSpread = 0.25;  // of scaling the pool away from the base rate
constexpr double kReportSpread = 0.2;      // of what a state's reports add beyond those

constexpr double kLargestCoefficient = 1e100;

// The mean of the experts on the link's scale: each report adds (level + signal) / experts.
class Pool {
 public:
  Pool(const Model& model, const MinimaxOptions& options, int experts)
      : is_log_(options.loss == MinimaxLoss::kLog), experts_(experts) {
    // One imagined case keeps rates of 0 and 1 finite in log odds.
    const double one_case = std::max(options.shrinkage, 1e-9);
    base_rate_ = (detail::estimate(model.base_rate) + one_case / 2) / (1 + one_case);
    for (int expert = 0; expert < experts; ++expert) {
      for (int left = model.experts[expert].reports(); left > 0; --left) {
        const double mass = detail::estimate(model.reports.masses[reports()]);
        const double forecast = detail::estimate(model.reports.forecasts[reports()]);
        const double rate = (mass * forecast + one_case * base_rate_) / (mass + one_case);
        signals_.push_back(on_scale(rate) - on_scale(base_rate_));
        owners_.push_back(expert);
      }
    }
  }

  [[nodiscard]] int reports() const { return count_of(signals_); }
  [[nodiscard]] double coefficient(int report) const {
    return (on_scale(base_rate_) + signals_[report]) / experts_;
  }

  // The prior's covariance is d I + W W', and Woodbury's identity inverts it.
  [[nodiscard]] std::vector<double> penalty(const std::vector<int>& rows, double shrinkage) const {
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
    Eigen::MatrixXd result = -w * small.ldlt().solve(w.transpose());
    result.diagonal().array() += 1;
    // Squared error is a log likelihood only once it is divided by the outcome's variance.
    result *= shrinkage * unit() / d;
    return {result.data(), result.data() + result.size()};
  }

 private:
  [[nodiscard]] double on_scale(double rate) const {
    rate = std::clamp(rate, 1e-12, 1 - 1e-12);
    return is_log_ ? std::log(rate / (1 - rate)) : rate;
  }
  // One unit of log odds on the link's scale, near the base rate.
  [[nodiscard]] double unit() const { return is_log_ ? 1 : base_rate_ * (1 - base_rate_); }

  bool is_log_;
  int experts_;
  double base_rate_;
  std::vector<double> signals_;
  std::vector<int> owners_;
};

std::vector<double> fit_coefficients(const Model& model, const MinimaxOptions& options,
                                     Monitor& monitor) {
  const int experts = options.experts.value_or(count_of(model.experts));
  if (experts < 1 || experts > count_of(model.experts)) {
    throw InputError("experts must be from 1 to the number of the problem's experts");
  }
  const Pool pool(model, options, experts);
  if (pool.reports() > kMaxMinimaxReports) {
    throw InputError("minimax takes at most " + std::to_string(kMaxMinimaxReports) +
                     " reports in all; put the forecasts into fewer bins");
  }
  detail::LinkProblem link;
  link.link = options.loss == MinimaxLoss::kLog ? detail::Link::kLogistic : detail::Link::kClipped;
  std::vector<double> coefficients;
  std::vector<int> rows;
  for (int report = 0; report < pool.reports(); ++report) {
    coefficients.push_back(pool.coefficient(report));
    const Rational& mass = model.reports.masses[report];
    if (sgn(mass) == 0) continue;
    rows.push_back(report);
    link.centre.push_back(coefficients.back());
    link.event_masses.push_back(detail::estimate(mass * model.reports.forecasts[report]));
  }
  if (options.shrinkage > 0) link.penalty = pool.penalty(rows, options.shrinkage);
  const detail::LinkFit fit = detail::fit_link(model.space.reports().select(rows),
                                               model.space.population().float_prior, link, monitor);
  for (int row = 0; row < count_of(rows); ++row) coefficients[rows[row]] = fit.coefficients[row];
  return coefficients;
}

std::vector<double> state_forecasts(const Model& model, MinimaxLoss loss,
                                    std::vector<double> coefficients, Monitor& monitor) {
  coefficients.resize(model.reports.size());
  std::vector<double> scores(model.experts.front().states());
  const double* own = coefficients.data();
  for (const Expert& expert : model.experts) {
    monitor.poll();
    std::vector<double> chances;
    for (const Rational& chance : expert.chances()) chances.push_back(detail::estimate(chance));
    for (int state = 0; state < expert.states(); ++state) {
      for (const Expert::Draw& draw : expert.draws(state)) {
        scores[state] += own[draw.report] * chances[draw.chance];
      }
    }
    own += expert.reports();
  }
  // Under the log loss a forecast stays clear of 0 and 1, where a miss would cost infinitely much.
  const double margin = std::numeric_limits<double>::epsilon();
  for (double& score : scores) {
    score = loss == MinimaxLoss::kLog ? std::clamp(1 / (1 + std::exp(-score)), margin, 1 - margin)
                                      : std::clamp(score, 0.0, 1.0);
  }
  return scores;
}

// With g_i = loss(q_i, 1) - loss(q_i, 0), the loss is sum_i prior_i loss(q_i, 0) + g . y. Any
// observable v gives g . y <= v . y + sum_i prior_i max(0, g_i - v_i), and v . y is known. The
// scores z = A' theta supply a v that equals g up to rounding wherever q is not clipped:
// v = 1 - 2 z for the Brier loss, and v = -z for the log loss.
Rational worst_case(const Model& model, MinimaxLoss kind, const Minimax& fit, Monitor& monitor) {
  const bool is_log = kind == MinimaxLoss::kLog;
  const Loss loss = is_log ? Loss::log() : Loss::brier();
  const Line v = is_log ? Line{0, -1} : Line{1, -2};
  Sparse<Rational> theta;
  Rational bound = v.intercept * model.base_rate;
  for (int report = 0; report < count_of(fit.coefficients); ++report) {
    const Rational value = detail::exactly(fit.coefficients[report]);
    if (sgn(value) != 0) theta.emplace_back(report, value);
    bound += v.slope * value * model.reports.masses[report] * model.reports.forecasts[report];
  }
  const detail::Population& population = model.space.population();
  std::vector<Rational> scores(population.size());
  for (auto& [state, score] : model.space.reports().combine(theta))
    scores[state] = std::move(score);
  Rational total;
  for (int state = 0; state < population.size(); ++state) {
    monitor.poll();
    const Line line =
        loss.tangent(detail::exactly(fit.forecasts[population.representative[state]]));
    const Rational excess = line.slope - v.at(scores[state]);
    const Rational most = sgn(excess) > 0 ? Rational(line.intercept + excess) : line.intercept;
    total += population.prior.numerators[state] * most;
  }
  return bound + total / population.prior.denominator;
}

Minimax evaluate(const Model& model, MinimaxLoss loss, std::vector<double> coefficients,
                 Monitor& monitor) {
  Minimax result{std::move(coefficients), {}, {}};
  result.forecasts = state_forecasts(model, loss, result.coefficients, monitor);
  result.worst_case_loss = worst_case(model, loss, result, monitor);
  return result;
}

bool are_moderate(const std::vector<double>& coefficients) {
  return std::ranges::all_of(coefficients,
                             [](double value) { return std::abs(value) < kLargestCoefficient; });
}

}  // namespace

void MinimaxOptions::validate() const {
  if (!(shrinkage >= 0 && shrinkage <= 1e6)) throw InputError("shrinkage must be from 0 to 1e6");
}

Minimax minimax(const Problem& problem, const MinimaxOptions& options, const Control& control) {
  options.validate();
  Monitor monitor(control);
  std::vector<double> coefficients = fit_coefficients(*problem.model(), options, monitor);
  if (!are_moderate(coefficients)) throw SolverError("the minimax coefficients diverged");
  return evaluate(*problem.model(), options.loss, std::move(coefficients), monitor);
}

Minimax evaluate_coefficients(const Problem& problem, MinimaxLoss loss,
                              std::vector<double> coefficients, const Control& control) {
  if (count_of(coefficients) > problem.model()->reports.size() || !are_moderate(coefficients)) {
    throw InputError("coefficients must be finite, and no more than the problem's reports");
  }
  Monitor monitor(control);
  return evaluate(*problem.model(), loss, std::move(coefficients), monitor);
}

}  // namespace expertagg
