// Deterministic experts: partitions of the states into cells, the 0/1 vectors of the space.
// Splitting a cell never hurts, so minimal cells suffice.
#pragma once

#include "generation/task.hpp"

namespace expertagg::detail {

/// Whether an expert's pieces are disjoint cells.
bool is_partition(const std::vector<Piece>& pieces);

/// Brings the incumbent, a partition or nothing, within eps of the best partition that dominates
/// the target. It stays empty if there is none. It must already have the bound of the randomized
/// optimum, and the cells among the `known` rays are tried first. Every prune rests on an exact LP.
void find_best_partition(const Task& task, const std::vector<RayPtr>& known, Incumbent& incumbent);

}  // namespace expertagg::detail
