// Tests whether the event rate is monotone in a column of numbers.
#pragma once

#include "forecast/cases.hpp"

namespace expertagg::detail {

/// The share of the column's explained deviance that the best monotone fit loses, beyond what
/// chance would lose. It is from 0 to 1, and is computed on groups of rows.
double disorder_of(const CaseSample& sample, int column);

}  // namespace expertagg::detail
