#pragma once

#include <optional>

#include "model/link_fit.hpp"
#include "model/reports.hpp"

namespace expertagg::detail {

/// The y of these forecasts, each cut to a short fraction.
Scaled rounded_event_masses(const Space& space, const std::vector<double>& forecasts);

/// That y, changed on a few states towards `events`, the event masses of the space's basis.
std::optional<Scaled> corrected_event_masses(const Space& space, Scaled events,
                                             std::vector<double> forecasts, Monitor& monitor);

/// The forecasts of greatest entropy that explain the reports, whose basis has these event masses.
LinkFit fit_greatest_entropy(const Space& space, const Reports& reports, const Scaled& events,
                             Monitor& monitor);

struct Guess {
  LinkFit fit;
  std::optional<Scaled> y;
};

/// A quick try for a y that exactly explains the basis reports. It can miss one that exists.
Guess guess_event_masses(const Space& space, const Reports& reports, Monitor& monitor);

}  // namespace expertagg::detail
