// How much of what a column tells about the outcomes is lost by reading it as monotone.
#pragma once

#include "forecast/cases.hpp"

namespace expertagg::detail {

/// From 0 to 1: the deviance of the best monotone rates from those observed in groups of rows, less
/// what chance could give, as a part of the deviance of one rate for all.
double disorder_of(const CaseSample& sample, int column);

}  // namespace expertagg::detail
