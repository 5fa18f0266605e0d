#include "model/reconcile.hpp"

#include <algorithm>
#include <numeric>

#include "expertagg/certificate.hpp"
#include "lp/exact_simplex.hpp"
#include "model/guess.hpp"

namespace expertagg::detail {
namespace {

Rational greatest_move(const Space& space, const Reports& reports, const Scaled& y) {
  const std::vector<Rational> forecasts = forecasts_under(space, reports, y);
  Rational greatest;
  for (int r = 0; r < reports.size(); ++r) {
    greatest = std::max<Rational>(greatest, abs(forecasts[r] - reports.forecasts[r]));
  }
  return greatest;
}

// Minimises t subject to |A y - b| <= t m. Row r holds the deviation, and two more rows bound it.
Program least_tolerance_program(Program program, const Space& space, const Reports& reports) {
  Variable tolerance{.cost = 1};
  for (int r = 0; r < reports.size(); ++r) {
    const int above = program.add_row();
    const int below = program.add_row();
    program.add({.column = {{r, 1}, {above, 1}, {below, -1}}, .lower = kUnbounded});
    for (const int row : {above, below}) {
      program.add({{{row, 1}}});
      if (sgn(reports.masses[r]) > 0) {
        tolerance.column.emplace_back(row, -reports.masses[r] * space.states());
      }
    }
  }
  program.add(std::move(tolerance));
  return program;
}

[[noreturn]] void refuse(const Reports& reports, const Scaled& duals, const Rational& least,
                         const std::function<std::string(int)>& describe) {
  constexpr int kMostNamed = 12;
  Sparse<Rational> combination = duals.entries();
  std::erase_if(combination, [&](const auto& entry) {
    return entry.first >= reports.size() || sgn(reports.masses[entry.first]) == 0;
  });
  std::string message = "no probabilities in [0, 1] explain these reports together: ";
  for (int k = 0; k < std::min(count_of(combination), kMostNamed); ++k) {
    message += (k > 0 ? ", " : "") + describe(combination[k].first);
  }
  if (count_of(combination) > kMostNamed) {
    message += " and " + std::to_string(count_of(combination) - kMostNamed) + " more";
  }
  throw InconsistentExpertsError(message, std::move(combination), least);
}

struct Nearest {
  Rational tolerance;
  Scaled duals;
  Scaled y;
  bool is_vertex = true;
};

// `base` is a state program whose variables stand for `states`.
Nearest nearest_reports(Program base, const std::vector<int>& states, const Space& space,
                        const Reports& reports, const Allowance& allowance, Monitor& monitor) {
  ExactSolution solution = solve_to_optimum(least_tolerance_program(base, space, reports), monitor);
  Nearest nearest{.tolerance = solution.values.back(), .duals = std::move(solution.duals)};
  if (sgn(nearest.tolerance) > 0 && allowance.covers(nearest.tolerance)) {
    allow_moves(base, space, reports, nearest.tolerance, 1);
    solution = solve_to_optimum(base, monitor);
  }
  std::vector<Rational> y(space.states());
  for (int k = 0; k < count_of(states); ++k) y[states[k]] = solution.values[k] / space.states();
  nearest.y = scaled(y);
  return nearest;
}

// Without the bounds on y, a program over the pivot states alone is enough. If the reports that it
// finds also meet the bounds, they are the nearest.
std::optional<Nearest> nearest_ignoring_bounds(const Space& space, const Reports& reports,
                                               const Allowance& allowance, Monitor& monitor) {
  Program base{.rhs = reports.event_masses()};
  for (Rational& value : base.rhs) value *= space.states();
  for (const int state : space.pivot_states()) {
    base.add(
        {.column = space.reports().rationals(space.reports().column(state)), .lower = kUnbounded});
  }
  Nearest nearest =
      nearest_reports(std::move(base), space.pivot_states(), space, reports, allowance, monitor);
  const Reports moved{forecasts_under(space, reports, nearest.y), reports.masses};
  std::optional<Scaled> y = guess_event_masses(space, moved, monitor).y;
  if (!y || forecasts_under(space, reports, *y) != moved.forecasts) return std::nullopt;
  nearest.y = std::move(*y);
  nearest.is_vertex = false;
  return nearest;
}

Nearest find_nearest(const Space& space, const Reports& reports, const Allowance& allowance,
                     Monitor& monitor) {
  // With this many states for each coordinate, the small program is worth a try that may fail.
  constexpr int kManyStates = 20;
  if (space.states() > kManyStates * space.rank()) {
    std::optional<Nearest> nearest = nearest_ignoring_bounds(space, reports, allowance, monitor);
    if (nearest) return std::move(*nearest);
  }
  std::vector<int> states(space.states());
  std::iota(states.begin(), states.end(), 0);
  return nearest_reports(state_program(space, reports), states, space, reports, allowance, monitor);
}

Reconciliation reconciled(const Space& space, Scaled y, const Rational& tolerance) {
  std::vector<double> rates = y.estimates();
  for (int state = 0; state < space.states(); ++state)
    rates[state] = std::min(1.0, rates[state] / space.population().float_prior[state]);
  return {std::move(y), tolerance, std::move(rates)};
}

}  // namespace

Reconciliation reconcile(const Space& space, const Reports& reports, const Allowance& allowance,
                         const std::function<std::string(int)>& describe, Monitor& monitor) {
  // Moves the size of rounding errors in doubles are not worth minimising.
  const Rational negligible(1, 1'000'000'000'000);
  Guess guess = guess_event_masses(space, reports, monitor);
  const Rational guessed_move = guess.y ? greatest_move(space, reports, *guess.y) : Rational();
  const auto guess_serves = [&](const Rational& tolerance) {
    return guess.y && guessed_move <= std::min(tolerance, negligible);
  };
  if (guess_serves(allowance.granted))
    return reconciled(space, std::move(*guess.y), allowance.granted);

  Nearest nearest = find_nearest(space, reports, allowance, monitor);
  if (!allowance.covers(nearest.tolerance))
    refuse(reports, nearest.duals, nearest.tolerance, describe);
  // A tolerance that was found must give the same reports as when it is stated.
  const Rational tolerance = std::max(allowance.granted, nearest.tolerance);
  if (guess_serves(tolerance)) return reconciled(space, std::move(*guess.y), tolerance);
  Reconciliation result = reconciled(space, std::move(nearest.y), tolerance);
  if (!nearest.is_vertex) return result;
  // At a vertex most rates are 0 or 1, which is a poor start for the solvers.
  if (nearest.tolerance > negligible) {
    const Reports moved{forecasts_under(space, reports, result.y), reports.masses};
    guess.fit = fit_greatest_entropy(space, moved, space.functional(moved.event_masses(), monitor),
                                     monitor);
  }
  constexpr double kMostFitError = 1e-9;
  if (guess.fit.error < kMostFitError) result.rates = std::move(guess.fit.forecasts);
  return result;
}

}  // namespace expertagg::detail
