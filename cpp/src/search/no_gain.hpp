// A direct proof that nothing strictly dominates a partition, where the levels of a search would be
// as many as its cells.
//
// If prices put the cells on a strictly concave curve, and no ray lies over the polygon that joins
// them, then every other expert that dominates the partition would be priced lower than it, though
// all experts have one price. Central duals of the interior-point method leave the other rays well
// under that curve, so they still do once the cells have been moved exactly onto it.
#pragma once

#include "generation/task.hpp"

namespace expertagg::detail {

/// From this rank, the interior-point method is quicker than the levels.
inline constexpr int kDirectProofRank = 150;

/// If the incumbent is a partition with the target's distribution and the proof is found, it gets a
/// bound equal to its loss.
bool prove_no_gain(const Task& task, Incumbent& incumbent);

}  // namespace expertagg::detail
