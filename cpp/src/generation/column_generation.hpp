#pragma once

#include <functional>

#include "generation/float_generation.hpp"
#include "generation/task.hpp"

namespace expertagg::detail {

/// Floats struggle where the target can hardly be improved. Column generation then asks this
/// whether it cannot be improved at all. If so, the incumbent gets an expert and a bound.
using NoGainTest = std::function<bool(Incumbent&)>;

/// Brings the incumbent within eps of its bound: floats propose a basis and duals, and exact
/// column generation goes on from there if their check falls short.
///
/// Returns false if it needs more than the budget.
/// Throws InfeasibleTargetError, and TimeLimitError after saving what it can to the incumbent.
bool generate_columns(const Task& task, Incumbent& incumbent, const GenerationBudget& budget = {},
                      const NoGainTest& proves_no_gain = {});

/// Offers the best expert that can be made of the incumbent's rays and the inputs, with no pricing.
void offer_best_of_rays(const Task& task, Incumbent& incumbent);

/// Any expert that dominates the target. Throws InfeasibleTargetError.
std::vector<Piece> find_feasible(const Model& model, const Distribution& target, Monitor& monitor);

}  // namespace expertagg::detail
