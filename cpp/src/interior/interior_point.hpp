// `optimize` by an interior-point method on a grid that it refines. See chord_program.hpp.
//
// It takes some tens of steps however many rays the cone has. But doubles limit its accuracy, and
// both its expert and its proof have an entry for every state.
//
// The method needs a strictly feasible point. A break of the target is the boundary between two of
// its atoms, and it has slack if some expert dominates the target strictly there. A break with no
// slack calls for facial reduction; see facial_reduction.hpp.
#pragma once

#include <optional>

#include "generation/master.hpp"
#include "generation/task.hpp"

namespace expertagg::detail {

/// Returns whether it brought the incumbent within eps of its bound.
/// Throws TimeLimitError after saving what it can to the incumbent.
bool follow_central_path(const Task& task, Incumbent& incumbent);

/// Duals near the centre of all those whose bound is within eps of the target's own loss. Empty
/// once it is clear that there are none.
std::optional<ExactDuals> central_duals(const Task& task);

}  // namespace expertagg::detail
