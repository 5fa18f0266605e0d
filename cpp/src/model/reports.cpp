#include "model/reports.hpp"

namespace expertagg::detail {

std::vector<Rational> Reports::event_masses() const {
  std::vector<Rational> events(forecasts.size());
  for (int r = 0; r < size(); ++r) events[r] = forecasts[r] * masses[r];
  return events;
}

std::vector<Rational> forecasts_under(const Space& space, const Reports& reports, const Scaled& y) {
  const Scaled events = space.reports().times(y);
  std::vector<Rational> forecasts = reports.forecasts;
  for (int r = 0; r < reports.size(); ++r) {
    if (sgn(reports.masses[r]) > 0) forecasts[r] = events.at(r) / reports.masses[r];
  }
  return forecasts;
}

Program state_program(const Space& space, const Reports& reports) {
  Program program{.rhs = reports.event_masses()};
  for (Rational& value : program.rhs) value *= space.states();
  for (int state = 0; state < space.states(); ++state) {
    program.add({.column = space.reports().rationals(space.reports().column(state)),
                 .upper = space.population().prior.at(state) * space.states()});
  }
  return program;
}

void allow_moves(Program& program, const Space& space, const Reports& reports,
                 const Rational& limit, const Rational& cost) {
  for (int r = 0; r < reports.size(); ++r) {
    for (const int sign : {1, -1}) {
      program.add({.column = {{r, sign}},
                   .cost = cost,
                   .upper = limit * reports.masses[r] * space.states()});
    }
  }
}

}  // namespace expertagg::detail
