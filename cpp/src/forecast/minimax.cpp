#include "expertagg/minimax.hpp"

#include <algorithm>
#include <numeric>
#include <string>
#include <utility>

#include "base/enclosure.hpp"
#include "expertagg/errors.hpp"
#include "expertagg/loss.hpp"
#include "forecast/evidence.hpp"
#include "forecast/scoring.hpp"
#include "forecast/shrinkage.hpp"
#include "model/link_fit.hpp"
#include "model/model.hpp"

namespace expertagg {
namespace {

using detail::count_of;
using detail::Model;
using detail::Monitor;
using detail::ShrinkagePrior;

// With shrinkage the fit is well conditioned, and Newton's method ends far below this error.
constexpr double kShrunkError = 1e-9;
// Rounding each risk down to this many bits keeps their sum short.
constexpr int kRiskSumBits = 80;

struct Fit {
  std::vector<Rational> coefficients;
  std::vector<double> forecasts;  // by class
  double error = 0;
};

detail::Link link_of(MinimaxLoss loss) {
  return loss == MinimaxLoss::kLog ? detail::Link::kLogistic : detail::Link::kClipped;
}

// Newton's method starts at the pool of the experts. Its steps are short, so coefficients that the
// reports leave undetermined stay near the pool's. Those are the ones that score unseen
// combinations of reports.
Fit fit_reports(const Model& model, const MinimaxOptions& options, int experts, Monitor& monitor) {
  const ShrinkagePrior pool(model, options, experts);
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
  if (options.shrinkage > 0) link.penalty = pool.penalty(rows, options.shrinkage, monitor);
  const detail::LinkFit fit = detail::fit_link(model.space.reports().select(rows),
                                               model.space.population().float_prior, link, monitor);
  for (int row = 0; row < count_of(rows); ++row) {
    coefficients[rows[row]] = detail::exactly(fit.coefficients[row]);
  }
  return {std::move(coefficients), fit.forecasts, fit.error};
}

// Randomized reports can be too nearly parallel for floating point. The space's basis is not.
Fit fit_basis(const Model& model, MinimaxLoss loss, Monitor& monitor) {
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
  return {std::move(coefficients), fit.forecasts, fit.error};
}

Fit fit_minimax(const Model& model, const MinimaxOptions& options, Monitor& monitor) {
  const int all = count_of(model.experts);
  const int experts = options.experts.value_or(all);
  if (experts < 1 || experts > all) {
    throw InputError("experts must be from 1 to the number of the problem's experts");
  }
  const bool on_basis =
      options.shrinkage == 0 && experts == all && !model.space.reports().is_binary();
  return on_basis ? fit_basis(model, options.loss, monitor)
                  : fit_reports(model, options, experts, monitor);
}

std::vector<Rational> state_scores(const Model& model, const std::vector<Rational>& coefficients,
                                   Monitor& monitor) {
  std::vector<int> states(model.experts.front().states());
  std::iota(states.begin(), states.end(), 0);
  const detail::StateMatrix reports(model.experts, states);
  monitor.poll();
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
  const std::vector<Rational> scores = state_scores(model, coefficients, monitor);
  monitor.poll();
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
  constexpr double kMostShrinkage = 1e6;  // by then the forecasts are the base rate
  if (!(shrinkage >= 0 && shrinkage <= kMostShrinkage))
    throw InputError("shrinkage must be from 0 to 1e6");
}

Minimax minimax(const Problem& problem, const MinimaxOptions& options, const Control& control) {
  options.validate();
  const Model& model = *problem.model();
  Monitor monitor(control);
  Fit fit = fit_minimax(model, options, monitor);
  Minimax result = evaluate(model, options.loss, std::move(fit.coefficients), monitor);
  // A fit to some of the inputs need not explain the others.
  const int fitted = count_of(result.coefficients);
  result.converged = options.shrinkage > 0 || fitted < count_of(model.given_forecasts)
                         ? fit.error <= kShrunkError
                         : detail::nearly_explains(model, fit.forecasts, monitor);
  return result;
}

MinimaxBound minimax_bound(const Problem& problem, const MinimaxOptions& options,
                           const Control& control) {
  const Model& model = *problem.model();
  Monitor monitor(control);
  const Fit fit = fit_minimax(model, {.loss = options.loss, .experts = options.experts}, monitor);
  MinimaxBound bound{
      .truth = model.rates_under(detail::explanation_near(model, fit.forecasts, monitor))};
  const Loss loss = options.loss == MinimaxLoss::kLog ? Loss::log() : Loss::brier();
  const detail::Population& population = model.space.population();
  for (int alike = 0; alike < population.size(); ++alike) {
    monitor.poll();
    const Rational risk = loss.risk(bound.truth[population.representative[alike]]).low;
    bound.lower_bound +=
        population.prior.numerators[alike] * detail::round_down(risk, kRiskSumBits);
  }
  bound.lower_bound /= population.prior.denominator;
  return bound;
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
