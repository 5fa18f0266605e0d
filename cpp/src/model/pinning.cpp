#include "model/pinning.hpp"

#include "lp/exact_simplex.hpp"

namespace expertagg::detail {

// Moves y in a direction that keeps A y and frees as many states from their bounds as it can. The
// duals then vanish on every state that can move, and have the right sign on those that cannot.
Sparse<Rational> find_pinning(const Space& space, const Reports& reports, const Scaled& y,
                              Monitor& monitor) {
  Program program{.rhs = std::vector<Rational>(reports.size())};
  bool touches_bounds = false;
  for (int state = 0; state < space.states(); ++state) {
    Sparse<Rational> column = space.reports().rationals(space.reports().column(state));
    const bool is_full = y.at(state) == space.population().prior.at(state);
    if (!is_full && sgn(y.numerators[state]) != 0) {
      program.add({.column = std::move(column), .lower = kUnbounded});
      continue;
    }
    touches_bounds = true;
    for (auto& entry : column) entry.second *= is_full ? -1 : 1;
    program.add({.column = column, .cost = -1, .upper = 1});
    program.add({std::move(column)});
  }
  if (!touches_bounds) return {};
  Sparse<Rational> combination = solve_to_optimum(program, monitor).duals.entries();
  return space.reports().combine(combination).empty() ? Sparse<Rational>() : combination;
}

Expert pinning_expert(const Space& space, const Sparse<Rational>& proof, const Scaled& y) {
  const Sparse<Rational> pinned = space.reports().combine(proof);
  std::vector<Rational> forecasts;
  std::vector<int> report_of_class(space.states(), count_of(pinned));
  for (const auto& [state, value] : pinned) {
    report_of_class[state] = count_of(forecasts);
    forecasts.emplace_back(sgn(value) > 0 ? 1 : 0);
  }
  const Scaled& prior = space.population().prior;
  Integer mass;
  Integer event;
  for (int state = 0; state < space.states(); ++state) {
    if (report_of_class[state] < count_of(pinned)) continue;
    mass += prior.numerators[state];
    event += y.numerators[state];
  }
  if (sgn(mass) > 0) forecasts.push_back(ratio(event * prior.denominator, mass * y.denominator));
  std::vector<int> report_of_state = space.population().class_of_state;
  for (int& report : report_of_state) {
    report = report < 0 ? count_of(forecasts) - 1 : report_of_class[report];
  }
  return Expert::deterministic(std::move(forecasts), report_of_state);
}

}  // namespace expertagg::detail
