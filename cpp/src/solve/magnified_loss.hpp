// With rare events, the losses of all experts agree to many digits, and the floats' tolerances
// would hide their differences. Taking a line from the Bayes risk moves every expert's loss alike,
// so the solvers can work on a multiple of what is left.
#pragma once

#include <functional>

#include "generation/task.hpp"

namespace expertagg::detail {

/// Runs the solver, under a magnified loss if the task's is too flat. The incumbent gets its expert
/// and its bound in the task's own terms, also where TimeLimitError is thrown.
void solve_magnified(const Task& task, Incumbent& incumbent,
                     const std::function<void(const Task&, Incumbent&)>& solver);

}  // namespace expertagg::detail
