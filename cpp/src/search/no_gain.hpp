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

/// Whether the incumbent is a partition into two or more cells, with the target's distribution.
bool is_target_partition(const Task& task, const Incumbent& incumbent);

/// Gives such an incumbent a bound equal to its loss, if it finds the proof. The central duals must
/// come within the first of `gaps` of the Brier loss, and within the next if that proof fails.
bool prove_no_gain(const Task& task, const std::vector<Rational>& gaps, Incumbent& incumbent);

}  // namespace expertagg::detail
