#pragma once

#include <vector>

#include "expertagg/expert.hpp"

namespace expertagg {

/// The paper's hard instance for m positive items and 0 < goal < their sum: two experts over 3m
/// equally likely states (the items, a plus block, a minus block). A deterministic expert improves
/// on the first exactly when some items sum to the goal; they share a cell with the plus block.
std::vector<Expert> subset_sum_instance(const std::vector<Integer>& items, const Integer& goal);

}  // namespace expertagg
