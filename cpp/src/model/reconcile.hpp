// Whether, and how, probabilities in [0, 1] explain the reports: 0 <= y <= prior and A y = b.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "model/reports.hpp"

namespace expertagg::detail {

/// How far the forecasts may move.
struct Allowance {
  Rational granted;
  /// The least tolerance that works is taken instead if it is at most this. Empty means any.
  std::optional<Rational> most;

  [[nodiscard]] bool covers(const Rational& move) const { return !most || move <= *most; }
};

struct Reconciliation {
  Scaled y;
  Rational tolerance;  ///< What was granted, or else the least that works.
  /// By state. They explain the same forecasts as y, in floats, and are as far from 0 and 1 as
  /// could be found.
  std::vector<double> rates;
};

/// A y whose forecasts are within the allowance of the reports, and as near to them as possible:
/// first in the greatest move, then in the mean move. Otherwise throws InconsistentExpertsError,
/// which names reports by `describe`.
Reconciliation reconcile(const Space& space, const Reports& reports, const Allowance& allowance,
                         const std::function<std::string(int)>& describe, Monitor& monitor);

}  // namespace expertagg::detail
