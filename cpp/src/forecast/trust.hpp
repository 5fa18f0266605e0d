// How far the experts' claims to be calibrated can be trusted, judged without outcomes.
#pragma once

#include <vector>

#include "base/monitor.hpp"
#include "forecast/cases.hpp"

namespace expertagg::detail {

/// By expert. Fewer than half are at fault, but for a pair who oppose each other.
std::vector<PoolFault> find_faults(const Cases& cases, Monitor& monitor);

/// The share of the pool that the plain mean should get, from 0 to 1. It rises where confident
/// experts often disagree, and where most have a `conflict`, since overconfidence is then likelier
/// than separate knowledge.
double share_of_mean(const Cases& cases, const std::vector<PoolTerm>& terms);

}  // namespace expertagg::detail
