#pragma once

#include <vector>

#include "base/monitor.hpp"
#include "base/vectors.hpp"

namespace expertagg::detail {

/// The 0/1 vectors of a linear space that hold no smaller one, each as its increasing states.
/// units[k] is the vector of the space that is 1 on pivots[k] and 0 on the other pivots.
std::vector<std::vector<int>> minimal_cells(const std::vector<Sparse<Rational>>& units,
                                            const std::vector<int>& pivots, int states,
                                            Monitor& monitor);

}  // namespace expertagg::detail
