// The paper's own programs. Each leaves its answer in the incumbent, or throws
// InfeasibleTargetError.
#pragma once

#include "generation/master.hpp"
#include "generation/task.hpp"

namespace expertagg::detail {

/// Algorithm 1: for each level, an accelerated Stern-Brocot search over the feasibility program.
void search_by_feasibility(const Task& task, Incumbent& incumbent);

/// Algorithm 2: one LP with a block for each target atom and each tangent of the loss.
void optimize_by_tangents(const Task& task, Incumbent& incumbent);

/// The extreme-ray program.
void search_over_rays(const Task& task, Incumbent& incumbent);
void optimize_over_rays(const Task& task, Incumbent& incumbent);

/// Turns the optimal duals of any of these into a bound within eps of the incumbent's loss.
void bound_by_duals(const Task& task, const ExactDuals& duals, Incumbent& incumbent);
/// Turns the duals of an infeasible one into InfeasibleTargetError.
[[noreturn]] void refuse_by_duals(const Task& task, const ExactDuals& duals);
/// Throws that error unless some blocks, one for each atom of the target, can match it.
void require_feasible(const Task& task);

}  // namespace expertagg::detail
