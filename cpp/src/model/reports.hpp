// What the reports say of the event masses y: A y = b and 0 <= y <= prior.
#pragma once

#include <vector>

#include "lp/program.hpp"
#include "model/space.hpp"

namespace expertagg::detail {

/// The forecast and the mass of every report.
struct Reports {
  std::vector<Rational> forecasts;
  std::vector<Rational> masses;

  [[nodiscard]] int size() const { return count_of(forecasts); }
  [[nodiscard]] std::vector<Rational> event_masses() const;
};

/// The forecasts that y gives. A report of no mass keeps its own.
std::vector<Rational> forecasts_under(const Space& space, const Reports& reports, const Scaled& y);

/// The program A x = n b whose first variables are x_i = n y_i, within their bounds. The factor n,
/// the number of states, keeps the variables well above GLPK's tolerances.
Program state_program(const Space& space, const Reports& reports);

/// Lets each report of a `state_program` move by up to `limit`, at `cost` per unit of event mass.
void allow_moves(Program& program, const Space& space, const Reports& reports,
                 const Rational& limit, const Rational& cost);

}  // namespace expertagg::detail
