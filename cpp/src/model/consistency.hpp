// Whether, and how, probabilities in [0, 1] explain the reports: 0 <= y <= prior and A y = b.
#pragma once

#include <optional>
#include <string>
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

/// A quick try for a y that exactly explains the basis reports. It can miss one that exists.
std::optional<Scaled> guess_event_masses(const Space& space, const Reports& reports,
                                         Monitor& monitor);

/// A y whose forecasts are within the tolerance of the reports, and as near to them as possible:
/// first in the greatest move, then in the mean move. Otherwise throws InconsistentExpertsError,
/// which names reports by `describe`.
Scaled reconcile(const Space& space, const Reports& reports, const Rational& tolerance,
                 const std::function<std::string(int)>& describe, Monitor& monitor);

/// The forecasts that y gives. A report of no mass keeps its own.
std::vector<Rational> forecasts_under(const Space& space, const Reports& reports, const Scaled& y);

/// The program A x = n b whose first variables are x_i = n y_i, within their bounds. The factor n,
/// the number of states, keeps the variables well above GLPK's tolerances.
Program state_program(const Space& space, const Reports& reports);

/// Lets each report of a `state_program` move by up to `limit`, at `cost` per unit of event mass.
void allow_moves(Program& program, const Space& space, const Reports& reports,
                 const Rational& limit, const Rational& cost);

/// The reports c of `Problem::pinning_proof`, given one consistent y. Empty if no state is pinned.
Sparse<Rational> find_pinning(const Space& space, const Reports& reports, const Scaled& y,
                              Monitor& monitor);

}  // namespace expertagg::detail
