// The least and greatest rate of plain groups.
#pragma once

#include <vector>

#include "bounds/settler.hpp"

namespace expertagg::detail {

/// Leaves each formula empty. The model's ranges must agree.
ProvedBounds bound_groups(const RangeModel& model, const std::vector<Group>& groups,
                          Witnesses witnesses, Monitor& monitor);

/// The same, without the proofs.
std::vector<Interval> group_intervals(const RangeModel& model, const std::vector<Group>& groups,
                                      Monitor& monitor);

/// The same, but a time limit leaves the intervals that have been proved so far.
TimedBounds group_intervals_in_time(const RangeModel& model, const std::vector<Group>& groups,
                                    Monitor& monitor);

}  // namespace expertagg::detail
