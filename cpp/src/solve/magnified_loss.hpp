// With rare events, the losses of all experts agree to many digits, and the floats' tolerances
// would hide their differences. Subtracting a line from the Bayes risk changes every expert's loss
// by the same amount, so the solvers can work on a large multiple of what is left.
#pragma once

#include <functional>

#include "generation/task.hpp"

namespace expertagg::detail {

/// Runs the solver, under a magnified loss if the task's is too flat. The incumbent gets its expert
/// and its bound in the task's own terms, also where TimeLimitError is thrown.
void solve_magnified(const Task& task, Incumbent& incumbent,
                     const std::function<void(const Task&, Incumbent&)>& solver);

}  // namespace expertagg::detail
