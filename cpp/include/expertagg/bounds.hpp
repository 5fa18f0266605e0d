// Ranges over all state probabilities that explain the experts.
#pragma once

#include <vector>

#include "expertagg/problem.hpp"

namespace expertagg {

/// The least and greatest P(event | i) of each state.
std::vector<Interval> state_bounds(const Problem& problem, const Control& control = {});

/// The least and greatest event rate of these reports of `expert`, when each input forecast, as it
/// was given, is off by at most the problem's tolerance. A report of no mass gets [0, 1].
std::vector<Interval> forecast_intervals(const Problem& problem, const Expert& expert,
                                         const std::vector<int>& reports,
                                         const Control& control = {});

}  // namespace expertagg
