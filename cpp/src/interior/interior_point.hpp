// `optimize` by an interior-point method on a grid that it refines. See chord_program.hpp.
//
// It takes some tens of steps however many rays the cone has, but doubles limit its accuracy, and
// both its expert and its proof have an entry for every state.
#pragma once

#include <optional>

#include "generation/master.hpp"
#include "generation/task.hpp"

namespace expertagg::detail {

/// Returns whether it brought the incumbent within eps of its bound.
/// Throws TimeLimitError after saving what it can to the incumbent.
bool follow_central_path(const Task& task, Incumbent& incumbent);

/// Duals deep inside those whose bound is within eps of the target's own loss. Empty once it is
/// clear that there are none.
std::optional<ExactDuals> central_duals(const Task& task);

}  // namespace expertagg::detail
