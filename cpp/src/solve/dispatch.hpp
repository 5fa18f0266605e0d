// Which algorithms serve each method. This is the one place where they meet.
#pragma once

#include <optional>

#include "expertagg/solve.hpp"
#include "generation/task.hpp"

namespace expertagg::detail {

/// Brings the incumbent within eps of the least loss.
void minimise_loss(const Task& task, Method method, Incumbent& incumbent);

/// Makes the incumbent the lexicographic optimum, with the proof that it is undominated.
void find_lexicographic(const Task& task, Method method, Incumbent& incumbent);

/// Column generation, and the paper's Algorithm 2 if that stalls. Only the latter has a polynomial
/// bound.
void generate_columns_or_fall_back(const Task& task, Incumbent& incumbent,
                                   std::optional<int> max_exact_rounds);

}  // namespace expertagg::detail
