// Several outcomes, and estimates that learn from how areas differ.
//
// Several outcomes need no program of their own. Give each state one copy for each outcome, with
// the state's whole weight: copy i * outcomes + o has the event if the outcome is o. Reports on one
// outcome hold only its copies, and `outcome_sums` says that everyone has exactly one outcome.
#pragma once

#include <vector>

#include "expertagg/ranges.hpp"

namespace expertagg {

/// A report for each of this many states, counted before they are copied.
std::vector<RateRange> outcome_sums(int states, int outcomes);

struct ShareOptions {
  int outcomes = 1;  ///< 1 for a problem about one event, whose states have no copies.
  /// To learn from areas: each state's area and group, numbered from 0, before any copying. It is
  /// then assumed that a group behaves alike in all areas.
  std::vector<int> areas;
  std::vector<int> groups;
};

struct Shares {
  std::vector<double> rates;  ///< By state or copy, for `estimate_groups` and `Inquiry::rates`.
  int areas_used = 0;         ///< Those with reports of their own.
  /// The share of the variance in who belongs to which group that lies between those areas.
  double separation = 0;
};

}  // namespace expertagg
