// Where states far outnumber the reports, nearly every one may have any rate from 0 to 1. Showing
// that needs no linear program, only some y that put it at each end.
//
// The nearest consistent y to a point far outside the bounds has most states at an end. Newton's
// method finds it, and the few states in between take the exact correction.
#pragma once

#include <vector>

#include "model/model.hpp"

namespace expertagg::detail {

/// Marks states of the space that have the rate 0 under one exact explanation of the reports, and 1
/// under another. It may miss some. The marks so far stay valid at a time limit.
void mark_free_states(const Model& model, std::vector<bool>& are_free, Monitor& monitor);

}  // namespace expertagg::detail
