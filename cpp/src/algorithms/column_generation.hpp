#pragma once

#include <optional>

#include "algorithms/task.hpp"

namespace expertagg::detail {

/// Brings the incumbent within eps of its bound: floats propose a basis and duals, and exact
/// column generation goes on from there if their check falls short.
///
/// Returns false if that stalls, which is to say it needs more than `max_exact_rounds`.
/// Throws InfeasibleTargetError, and TimeLimitError after saving what it can to the incumbent.
bool generate_columns(const Task& task, Incumbent& incumbent,
                      std::optional<int> max_exact_rounds = std::nullopt);

/// Any expert that dominates the target. Throws InfeasibleTargetError.
std::vector<Piece> find_feasible(const Model& model, const Distribution& target, Monitor& monitor);

}  // namespace expertagg::detail
