#pragma once

#include <optional>

#include "reconcile/reports.hpp"

namespace expertagg::detail {

/// The y of these forecasts, each cut to a short fraction.
Scaled rounded_event_masses(const Space& space, const std::vector<double>& forecasts);

/// That y, changed on a few states towards `events`, the event masses of the space's basis.
std::optional<Scaled> corrected_event_masses(const Space& space, Scaled events,
                                             std::vector<double> forecasts, Monitor& monitor);

/// A quick try for a y that exactly explains the basis reports. It can miss one that exists.
std::optional<Scaled> guess_event_masses(const Space& space, const Reports& reports,
                                         Monitor& monitor);

}  // namespace expertagg::detail
