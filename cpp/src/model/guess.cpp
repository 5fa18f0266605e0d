// The maximum-entropy fit lies well inside the bounds, so there is room to correct its rounding
// errors exactly on a few states.
#include "model/guess.hpp"

#include <algorithm>
#include <cmath>

namespace expertagg::detail {
namespace {

// The fit is no more accurate than this.
constexpr int kGuessBits = 48;
// A forecast this close to 0 or 1 is probably forced there, and leaves no room for a correction.
constexpr double kNearlyCertain = 1e-9;
// Log odds for the states of a report that says 0 or 1, which Newton's method would reach slowly.
constexpr double kCertainOdds = 200;
// Consistent reports need far fewer steps, and the others go to an LP anyway.
constexpr int kGuessSteps = 50;

std::optional<Scaled> correct(const Space& space, Scaled y, const Scaled& residual,
                              const std::vector<int>& states, Monitor& monitor) {
  const Scaled change = solver_on(space.basis(), states, monitor).solve(residual, monitor);
  Sparse<Integer> term;
  for (int k = 0; k < change.size(); ++k) term.emplace_back(states[k], change.numerators[k]);
  add_multiple(y, ratio(space.basis().scale(), change.denominator), term);
  const bool fits = std::all_of(states.begin(), states.end(), [&](int state) {
    return sgn(y.numerators[state]) >= 0 && y.at(state) <= space.population().prior.at(state);
  });
  return fits ? std::optional(std::move(y)) : std::nullopt;
}

}  // namespace

Scaled rounded_event_masses(const Space& space, const std::vector<double>& forecasts) {
  const Scaled& prior = space.population().prior;
  Scaled y{prior.numerators, prior.denominator << kGuessBits};
  for (int state = 0; state < space.states(); ++state) {
    y.numerators[state] *= std::lround(std::ldexp(forecasts[state], kGuessBits));
  }
  return y;
}

std::optional<Scaled> corrected_event_masses(const Space& space, Scaled events,
                                             std::vector<double> forecasts, Monitor& monitor) {
  std::vector<double> room(forecasts.size());
  for (int state = 0; state < space.states(); ++state) {
    double& forecast = forecasts[state];
    if (!(forecast > kNearlyCertain)) forecast = 0;
    if (forecast > 1 - kNearlyCertain) forecast = 1;
    room[state] = space.population().float_prior[state] * std::min(forecast, 1 - forecast);
  }
  Scaled y = rounded_event_masses(space, forecasts);
  monitor.poll();
  add_multiple(events, -1, space.basis().times(y));

  std::vector<int> order = by_falling(room);
  std::erase_if(order, [&](int state) { return room[state] == 0; });
  const std::vector<int> states = independent_part(space.basis(), order, 0, monitor).states;
  return correct(space, std::move(y), events, states, monitor);
}

LinkFit fit_greatest_entropy(const Space& space, const Reports& reports, const Scaled& events,
                             Monitor& monitor) {
  LinkProblem problem;
  problem.event_masses = events.estimates();
  problem.offsets.resize(space.states());
  problem.max_steps = kGuessSteps;
  for (int report = 0; report < reports.size(); ++report) {
    const Rational& forecast = reports.forecasts[report];
    if (sgn(forecast) != 0 && forecast != 1) continue;
    for (const StateMatrix::Entry& entry : space.reports().row(report)) {
      problem.offsets[entry.index] = forecast == 1 ? kCertainOdds : -kCertainOdds;
    }
  }
  return fit_link(space.basis(), space.population().float_prior, problem, monitor);
}

Guess guess_event_masses(const Space& space, const Reports& reports, Monitor& monitor) {
  const Scaled events = space.functional(reports.event_masses(), monitor);
  LinkFit fit = fit_greatest_entropy(space, reports, events, monitor);
  std::optional<Scaled> y = corrected_event_masses(space, events, fit.forecasts, monitor);
  return {std::move(fit), std::move(y)};
}

}  // namespace expertagg::detail
