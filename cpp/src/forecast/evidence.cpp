#include "forecast/evidence.hpp"

#include <algorithm>
#include <cmath>

#include "lp/exact_simplex.hpp"
#include "model/guess.hpp"

namespace expertagg::detail {
namespace {

// A forecast may need at most this change. Summaries print six digits, and a converged fit is off
// by far less.
constexpr double kSmallChange = 1e-5;
// A residual under this share of the lightest state's weight is far too small to need such a
// change.
constexpr double kNegligibleMiss = 1e-7;
constexpr double kSumNoise = 1e-15;

// A test in doubles, which settles most problems and costs little beside the fit.
bool misses_by_little(const Model& model, const std::vector<double>& forecasts) {
  const StateMatrix& basis = model.space.basis();
  const std::vector<double>& prior = model.space.population().float_prior;
  std::vector<double> misses = model.event.estimates();
  for (int row = 0; row < basis.rows(); ++row) {
    for (const StateMatrix::Entry& entry : basis.row(row)) {
      misses[row] -= prior[entry.index] * forecasts[entry.index] * basis.estimate(entry);
    }
  }
  return largest_magnitude(misses) + kSumNoise <= kNegligibleMiss * std::ranges::min(prior);
}

}  // namespace

// The pivot states are the heaviest possible, so none has to absorb the rounding error of a heavier
// one.
bool nearly_explains(const Model& model, const std::vector<double>& forecasts, Monitor& monitor) {
  if (misses_by_little(model, forecasts)) return true;
  const Space& space = model.space;
  Scaled residual = model.event;
  add_multiple(residual, -1, space.basis().times(rounded_event_masses(space, forecasts)));
  return std::ranges::all_of(space.as_states(residual, monitor), [&](const auto& change) {
    return std::abs(estimate(change.second / space.population().prior.at(change.first))) <=
           kSmallChange;
  });
}

Scaled explanation_near(const Model& model, const std::vector<double>& forecasts,
                        Monitor& monitor) {
  const Space& space = model.space;
  std::optional<Scaled> guess = corrected_event_masses(space, model.event, forecasts, monitor);
  if (guess && forecasts_under(space, model.reports, *guess) == model.reports.forecasts) {
    return std::move(*guess);
  }
  // The least total move: each state's events cost -1 up to its forecast, and 1 beyond it.
  const Scaled near = rounded_event_masses(space, forecasts);
  Program program = state_program(space, model.reports);
  for (int state = 0; state < space.states(); ++state) {
    monitor.poll();
    Variable beyond = program.variables[state];
    program.variables[state].cost = -1;
    program.variables[state].upper = near.at(state) * space.states();
    beyond.cost = 1;
    *beyond.upper -= *program.variables[state].upper;
    program.add(std::move(beyond));
  }
  const std::vector<Rational> values = solve_to_optimum(program, monitor).values;
  std::vector<Rational> y(space.states());
  for (int state = 0; state < space.states(); ++state) {
    y[state] = (values[state] + values[space.states() + state]) / space.states();
  }
  return scaled(y);
}

}  // namespace expertagg::detail
