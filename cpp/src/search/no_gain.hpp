// A direct proof that nothing strictly dominates a partition, where the levels of a search would be
// as many as its cells.
//
// Suppose that prices put the cells on a strictly concave curve, and that no ray lies over the
// polygon that joins them. Then any other expert that dominates the partition has a lower total
// price. But all experts sum to the all-ones vector and so have the same price, so there is no such
// expert. Central duals from the interior-point method leave the other rays well under the curve,
// and those rays stay under it when the cells are moved exactly onto it.
#pragma once

#include "generation/task.hpp"

namespace expertagg::detail {

/// Whether the incumbent is a partition into two or more cells, with the target's distribution.
bool is_target_partition(const Task& task, const Incumbent& incumbent);

/// Gives such an incumbent a bound equal to its loss, if it finds the proof. The central duals must
/// come within the first of `gaps` of the Brier loss, and within the next if that proof fails.
bool prove_no_gain(const Task& task, const std::vector<Rational>& gaps, Incumbent& incumbent);

}  // namespace expertagg::detail
