// Deterministic experts: partitions of the states into cells, the 0/1 vectors of the space.
// Splitting a cell never hurts, so minimal cells suffice.
#pragma once

#include "generation/task.hpp"

namespace expertagg::detail {

/// Brings the incumbent, a partition or nothing, within eps of the best partition that dominates
/// the target; it stays empty if there is none. `relaxed` is the randomized optimum, whose bound
/// the incumbent must already have. Every prune rests on an exact LP.
void find_best_partition(const Task& task, const Incumbent& relaxed, Incumbent& incumbent);

}  // namespace expertagg::detail
