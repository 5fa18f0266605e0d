// Ranges over all state probabilities that explain the experts.
//
// Each input forecast, as it was given, may be off by the problem's tolerance. One that
// `auto_tolerance` found leaves a single face, on which bounds collapse, so it counts twice.
#pragma once

#include <vector>

#include "expertagg/problem.hpp"
#include "expertagg/ranges.hpp"

namespace expertagg {

/// The reports of a problem as those of a RangeProblem. `given` has the forecasts of the first
/// reports before any adjustment, and each gets the range within `tolerance` of that, or as much
/// more as the adjustments need. With no tolerance, each adjusted report is a range of width 0.
std::vector<RateRange> report_ranges(const Problem& problem, const std::vector<Rational>& given,
                                     const Rational& tolerance);

/// The least and greatest P(event | i) of each state.
std::vector<Interval> state_bounds(const Problem& problem, const Control& control = {});
/// The same, but a time limit leaves what has been proved so far.
TimedBounds state_bounds_in_time(const Problem& problem, const Control& control);

/// The least and greatest event rate of these reports of `expert`. One of no mass gets [0, 1].
std::vector<Interval> forecast_intervals(const Problem& problem, const Expert& expert,
                                         const std::vector<int>& reports,
                                         const Control& control = {});

}  // namespace expertagg
