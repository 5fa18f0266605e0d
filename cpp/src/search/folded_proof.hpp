// The proof that a lexicographic optimum is undominated, folded out of the levels' duals.
//
// Weighting the earlier steps of a face's history heavily enough makes their sum non-negative,
// which gives one set of prices and, through each atom, lines of two slopes under all rays. An atom
// at such a corner cannot be spread. The weights can grow exponentially with the levels, which is
// why no floating-point LP could find them.
#pragma once

#include <vector>

#include "generation/task.hpp"
#include "search/face_history.hpp"

namespace expertagg::detail {

/// Sets the incumbent's bound, for experts that dominate its own, to its loss.
/// It needs each level's prices, and the history of a face that holds each atom.
/// Throws InputError where the proof would be larger than allowed.
void prove_undominated(const Task& task, const std::vector<Scaled>& prices,
                       const std::vector<FaceHistory>& histories, Incumbent& incumbent,
                       double most_bytes);

}  // namespace expertagg::detail
