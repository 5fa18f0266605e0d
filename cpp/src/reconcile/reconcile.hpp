// Whether, and how, probabilities in [0, 1] explain the reports: 0 <= y <= prior and A y = b.
#pragma once

#include <functional>
#include <string>

#include "reconcile/reports.hpp"

namespace expertagg::detail {

/// A y whose forecasts are within the tolerance of the reports, and as near to them as possible:
/// first in the greatest move, then in the mean move. Otherwise throws InconsistentExpertsError,
/// which names reports by `describe`.
Scaled reconcile(const Space& space, const Reports& reports, const Rational& tolerance,
                 const std::function<std::string(int)>& describe, Monitor& monitor);

}  // namespace expertagg::detail
