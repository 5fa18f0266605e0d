// The targets of a call, and the removal of their rounding noise.
#pragma once

#include <functional>
#include <vector>

#include "expertagg/solve.hpp"
#include "model/model.hpp"

namespace expertagg::detail {

/// Solves for the targets as given. If they are infeasible and have rounding noise, it draws them
/// towards their means and solves again. Throws InputError on a bad index or noise, and otherwise
/// the InfeasibleTargetError of the first attempt. Each target that `solve` gets has the base rate
/// as its mean.
Solution solve_for_targets(const Model& model, const SolveOptions& options,
                           const std::function<Solution(std::vector<Distribution>)>& solve);

}  // namespace expertagg::detail
