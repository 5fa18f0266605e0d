#pragma once

#include <vector>

#include "generation/task.hpp"

namespace expertagg::detail {

/// Prices near `prices` under which every observable vector within one of the cells has, at mass 1,
/// exactly the height of that cell's atom of the target. The cells must make a partition.
Scaled prices_on_cells(const Task& task, const std::vector<Piece>& cells,
                       const std::vector<Rational>& heights, Scaled prices);

}  // namespace expertagg::detail
