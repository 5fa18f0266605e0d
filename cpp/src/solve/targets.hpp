// The targets of a call, and the removal of their rounding noise.
#pragma once

#include <functional>
#include <vector>

#include "expertagg/solve.hpp"
#include "model/model.hpp"

namespace expertagg::detail {

/// Solves for the targets as given, and if only their noise may have put them out of reach, for
/// eased ones. Throws InputError on a bad index or noise, and otherwise the InfeasibleTargetError
/// of the first try. Each target that `solve` gets has the base rate as its mean.
Solution solve_for_targets(const Model& model, const SolveOptions& options,
                           const std::function<Solution(std::vector<Distribution>)>& solve);

}  // namespace expertagg::detail
