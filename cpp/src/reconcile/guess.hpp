#pragma once

#include <optional>

#include "reconcile/reports.hpp"

namespace expertagg::detail {

/// A quick try for a y that exactly explains the basis reports. It can miss one that exists.
std::optional<Scaled> guess_event_masses(const Space& space, const Reports& reports,
                                         Monitor& monitor);

}  // namespace expertagg::detail
