#pragma once

#include <optional>

#include "model/link_fit.hpp"
#include "model/reports.hpp"

namespace expertagg::detail {

/// The event masses y of these forecasts, each rounded to a short fraction.
Scaled rounded_event_masses(const Space& space, const std::vector<double>& forecasts);

/// Those event masses, corrected on a few states so that the basis has exactly the event masses
/// `events`. Empty if the correction leaves the bounds.
std::optional<Scaled> corrected_event_masses(const Space& space, Scaled events,
                                             std::vector<double> forecasts, Monitor& monitor);

/// The forecasts of greatest entropy that explain the reports, whose basis has these event masses.
LinkFit fit_greatest_entropy(const Space& space, const Reports& reports, const Scaled& events,
                             Monitor& monitor);

struct Guess {
  LinkFit fit;
  std::optional<Scaled> y;
};

/// A quick attempt to find event masses y that explain the basis reports exactly. It can fail
/// although some exist.
Guess guess_event_masses(const Space& space, const Reports& reports, Monitor& monitor);

}  // namespace expertagg::detail
