// The lexicographic optimum, level by level, over generated rays.
//
// Each label may draw on some faces of the cone. A level takes the least forecast p that an open
// face allows, and maximises the mass on p. By complementary slackness, its exact duals shrink
// every face to what all optimal solutions use, so the level needs no row to hold it in place.
// Each level lowers the dimension of the open faces' span, so there are at most as many levels
// as the master has rows.
#pragma once

#include <cmath>

#include "generation/task.hpp"

namespace expertagg::detail {

/// Replaces the incumbent's expert, if any, by the lexicographic optimum, and its bound
/// by one that proves the result undominated. Returns false, and changes nothing, if that would
/// take more than this much `DenseSimplex::work`.
bool maximise_lexicographically(const Task& task, Incumbent& incumbent, double max_work = HUGE_VAL);

/// Whether nothing strictly dominates the task's target. If so, the incumbent gets an expert with
/// that distribution and the bound that proves it; if not, it may be offered a better expert.
/// False too where the work runs out.
bool leaves_no_room(const Task& task, Incumbent& incumbent, double max_work = HUGE_VAL);

}  // namespace expertagg::detail
