#pragma once

#include <optional>
#include <vector>

#include "expertagg/problem.hpp"
#include "model/reports.hpp"
#include "model/space.hpp"

namespace expertagg::detail {

/// All that a Problem knows. It never changes, so threads may share it.
struct Model {
  std::vector<Expert> experts;
  Space space;
  Reports reports;                        ///< After adjustment.
  std::vector<Rational> given_forecasts;  ///< Before it; the pinning expert has none.
  Rational tolerance;                     ///< In force.
  bool is_least_tolerance = false;        ///< Whether `auto_tolerance` had to find it.
  Rational noise;
  Sparse<Rational> pinning_proof;

  Scaled event;  ///< The event mass of each row of the space's basis.
  Rational base_rate;
  std::vector<double> plausible;  ///< One P(event | state) that explains the reports, rounded.
  Scaled explanation;             ///< The exact y behind it.

  /// The P(event | state) of a y, for each of the caller's states; 0 where there is no weight.
  [[nodiscard]] std::vector<Rational> rates_under(const Scaled& y) const;

  /// The number of expert `index`'s first report.
  [[nodiscard]] int first_report(int index) const;
  [[nodiscard]] Distribution distribution(int index) const;

  /// The expert's rows over the space's states, or nothing if it tells alike states apart.
  [[nodiscard]] std::optional<std::vector<Sparse<Rational>>> rows_of(const Expert& expert) const;
  /// The coordinates of each report, or nothing unless the expert is constructible.
  [[nodiscard]] std::optional<std::vector<Sparse<Rational>>> locate(const Expert& expert,
                                                                    Monitor& monitor) const;
  /// The same, but throws InputError.
  [[nodiscard]] std::vector<Sparse<Rational>> require_constructible(const Expert& expert,
                                                                    Monitor& monitor) const;
  void require_states(int count) const;
};

Model build_model(std::vector<Expert> experts, const std::vector<Rational>& weights,
                  const ProblemOptions& options, Monitor& monitor);

}  // namespace expertagg::detail
