// The bounds of many groups, with few linear programs.
//
// Most bounds follow from one row, so all that they lack is a y that attains them, and one y serves
// many. Such groups are pushed together for as long as that pays. The rest get a program each.
#pragma once

#include <vector>

#include "bounds/range_model.hpp"

namespace expertagg::detail {

enum class Witnesses { kKeep, kDrop };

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
