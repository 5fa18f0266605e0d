#include "reconcile/reconcile.hpp"

#include <algorithm>
#include <numeric>

#include "expertagg/certificate.hpp"
#include "lp/exact_simplex.hpp"
#include "reconcile/guess.hpp"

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
  Variable tolerance{{}, 1};
  for (int r = 0; r < reports.size(); ++r) {
    const int above = program.add_row();
    const int below = program.add_row();
    program.add({{{r, 1}, {above, 1}, {below, -1}}, 0, std::nullopt});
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
};

// `base` is a state program whose variables stand for `states`.
Nearest nearest_reports(Program base, const std::vector<int>& states, const Space& space,
                        const Reports& reports, const Rational& wanted, Monitor& monitor) {
  ExactSolution solution = solve_to_optimum(least_tolerance_program(base, space, reports), monitor);
  Nearest nearest{solution.values.back(), std::move(solution.duals), {}};
  if (sgn(nearest.tolerance) > 0 && nearest.tolerance <= wanted) {
    allow_moves(base, space, reports, nearest.tolerance, 1);
    solution = solve_to_optimum(base, monitor);
  }
  std::vector<Rational> y(space.states());
  for (int k = 0; k < count_of(states); ++k) y[states[k]] = solution.values[k] / space.states();
  nearest.y = scaled(y);
  return nearest;
}

// Without the bounds on y, the pivot states can stand for all. If the reports that this gives are
// consistent after all, they are the nearest.
std::optional<Nearest> nearest_ignoring_bounds(const Space& space, const Reports& reports,
                                               const Rational& wanted, Monitor& monitor) {
  Program base{reports.event_masses(), {}};
  for (Rational& value : base.rhs) value *= space.states();
  for (const int state : space.pivot_states()) {
    base.add({space.reports().rationals(space.reports().column(state)), 0, std::nullopt});
  }
  Nearest nearest =
      nearest_reports(std::move(base), space.pivot_states(), space, reports, wanted, monitor);
  const Reports moved{forecasts_under(space, reports, nearest.y), reports.masses};
  std::optional<Scaled> y = guess_event_masses(space, moved, monitor);
  if (!y || forecasts_under(space, reports, *y) != moved.forecasts) return std::nullopt;
  nearest.y = std::move(*y);
  return nearest;
}

}  // namespace

Scaled reconcile(const Space& space, const Reports& reports, const Rational& tolerance,
                 const std::function<std::string(int)>& describe, Monitor& monitor) {
  // Moves the size of rounding errors in doubles are not worth minimising.
  const Rational negligible = std::min(tolerance, Rational(1, 1'000'000'000'000));
  if (std::optional<Scaled> y = guess_event_masses(space, reports, monitor)) {
    if (greatest_move(space, reports, *y) <= negligible) return std::move(*y);
  }

  std::optional<Nearest> nearest;
  if (space.states() > 20 * space.rank())
    nearest = nearest_ignoring_bounds(space, reports, tolerance, monitor);
  if (!nearest) {
    std::vector<int> states(space.states());
    std::iota(states.begin(), states.end(), 0);
    nearest =
        nearest_reports(state_program(space, reports), states, space, reports, tolerance, monitor);
  }
  if (nearest->tolerance > tolerance) refuse(reports, nearest->duals, nearest->tolerance, describe);
  return std::move(nearest->y);
}

}  // namespace expertagg::detail
