#include "expertagg/minimax.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>
#include <utility>

#include "expertagg/errors.hpp"
#include "expertagg/loss.hpp"
#include "minimax/scoring.hpp"
#include "problem/model.hpp"
#include "space/link_fit.hpp"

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

detail::Link link_of(MinimaxLoss loss) {
  return loss == MinimaxLoss::kLog ? detail::Link::kLogistic : detail::Link::kClipped;
}

// Newton's method starts at the pool. Its steps are short, so where the reports leave the
// coefficients open they stay near the pool's, which is what unseen combinations are scored with.
std::vector<Rational> fit_reports(const Model& model, const MinimaxOptions& options, int experts,
                                  Monitor& monitor) {
  const Pool pool(model, options, experts);
  if (pool.reports() > kMaxMinimaxReports) {
    throw InputError("minimax takes at most " + std::to_string(kMaxMinimaxReports) +
                     " reports in all; put the forecasts into fewer bins");
  }
  detail::LinkProblem link{.link = link_of(options.loss)};
  std::vector<Rational> coefficients;
  std::vector<int> rows;
  for (int report = 0; report < pool.reports(); ++report) {
    coefficients.push_back(detail::exactly(pool.coefficient(report)));
    const Rational& mass = model.reports.masses[report];
    if (sgn(mass) == 0) continue;
    rows.push_back(report);
    link.centre.push_back(pool.coefficient(report));
    link.event_masses.push_back(detail::estimate(mass * model.reports.forecasts[report]));
  }
  if (options.shrinkage > 0) link.penalty = pool.penalty(rows, options.shrinkage);
  const detail::LinkFit fit = detail::fit_link(model.space.reports().select(rows),
                                               model.space.population().float_prior, link, monitor);
  for (int row = 0; row < count_of(rows); ++row) {
    coefficients[rows[row]] = detail::exactly(fit.coefficients[row]);
  }
  return coefficients;
}

// Randomized reports can be too nearly parallel for floating point. The space's basis is not.
std::vector<Rational> fit_basis(const Model& model, MinimaxLoss loss, Monitor& monitor) {
  const detail::LinkProblem link{.link = link_of(loss), .event_masses = model.event.estimates()};
  const detail::LinkFit fit =
      detail::fit_link(model.space.basis(), model.space.population().float_prior, link, monitor);
  std::vector<Rational> coordinates(fit.coefficients.size());
  std::ranges::transform(fit.coefficients, coordinates.begin(), detail::exactly);
  std::vector<Rational> coefficients(model.reports.size());
  for (auto& [report, value] :
       model.space.as_reports(detail::scaled(coordinates).entries(), monitor)) {
    coefficients[report] = std::move(value);
  }
  return coefficients;
}

std::vector<Rational> state_scores(const Model& model, const std::vector<Rational>& coefficients) {
  std::vector<int> states(model.experts.front().states());
  std::iota(states.begin(), states.end(), 0);
  const detail::StateMatrix reports(model.experts, states);
  std::vector<Rational> scores(states.size());
  for (auto& [state, score] : reports.combine(detail::scaled(coefficients).entries())) {
    scores[state] = std::move(score);
  }
  return scores;
}

// With g_i = loss(q_i, 1) - loss(q_i, 0), the loss is sum_i prior_i loss(q_i, 0) + g . y. Any
// observable v gives g . y <= v . y + sum_i prior_i max(0, g_i - v_i), and v . y is known. The
// scores z = A' theta supply a v that equals g up to rounding wherever q is not clipped:
// v = 1 - 2 z for the Brier loss, and v = -z for the log loss.
Rational worst_case(const Model& model, MinimaxLoss kind, const Minimax& fit,
                    const std::vector<Rational>& scores, Monitor& monitor) {
  const bool is_log = kind == MinimaxLoss::kLog;
  const Loss loss = is_log ? Loss::log() : Loss::brier();
  const Line v = is_log ? Line{0, -1} : Line{1, -2};
  Rational known = v.intercept * model.base_rate;
  const std::vector<Rational> event_masses = model.reports.event_masses();
  for (int report = 0; report < count_of(fit.coefficients); ++report) {
    known += v.slope * fit.coefficients[report] * event_masses[report];
  }
  const detail::Population& population = model.space.population();
  Rational total;
  for (int alike = 0; alike < population.size(); ++alike) {
    monitor.poll();
    const int state = population.representative[alike];
    const Line line = loss.tangent(detail::exactly(fit.forecasts[state]));
    const Rational excess = line.slope - v.at(scores[state]);
    const Rational most = sgn(excess) > 0 ? Rational(line.intercept + excess) : line.intercept;
    total += population.prior.numerators[alike] * most;
  }
  return known + total / population.prior.denominator;
}

Minimax evaluate(const Model& model, MinimaxLoss loss, std::vector<Rational> coefficients,
                 Monitor& monitor) {
  const std::vector<Rational> scores = state_scores(model, coefficients);
  Minimax result{.coefficients = std::move(coefficients)};
  result.forecasts.reserve(scores.size());
  for (const Rational& score : scores) {
    result.forecasts.push_back(detail::link_forecast(loss, detail::estimate(score)));
  }
  result.worst_case_loss = worst_case(model, loss, result, scores, monitor);
  return result;
}

}  // namespace

void MinimaxOptions::validate() const {
  if (!(shrinkage >= 0 && shrinkage <= 1e6)) throw InputError("shrinkage must be from 0 to 1e6");
}

Minimax minimax(const Problem& problem, const MinimaxOptions& options, const Control& control) {
  options.validate();
  const Model& model = *problem.model();
  const int all = count_of(model.experts);
  const int experts = options.experts.value_or(all);
  if (experts < 1 || experts > all) {
    throw InputError("experts must be from 1 to the number of the problem's experts");
  }
  Monitor monitor(control);
  const bool on_basis =
      options.shrinkage == 0 && experts == all && !model.space.reports().is_binary();
  return evaluate(model, options.loss,
                  on_basis ? fit_basis(model, options.loss, monitor)
                           : fit_reports(model, options, experts, monitor),
                  monitor);
}

Minimax evaluate_coefficients(const Problem& problem, MinimaxLoss loss,
                              std::vector<Rational> coefficients, const Control& control) {
  if (count_of(coefficients) > problem.model()->reports.size()) {
    throw InputError("there are more coefficients than the problem has reports");
  }
  Monitor monitor(control);
  return evaluate(*problem.model(), loss, std::move(coefficients), monitor);
}

}  // namespace expertagg
