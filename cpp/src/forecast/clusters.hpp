// Rows of one question share its outcome, so together they tell little more than one row does.
#pragma once

#include <cstdint>
#include <span>

#include "base/monitor.hpp"
#include "forecast/cases.hpp"

namespace expertagg::detail {

/// The factor, at least 1, by which clusters raise the variance of the sum of the residuals of
/// these forecasts. Without `questions`, rows count as one cluster where they have nearly the same
/// gaps and clearly correlated residuals, as when each question has its own forecasters.
double design_effect(const Cases& cases, std::span<const double> forecasts,
                     std::span<const std::int64_t> questions, Monitor& monitor);

}  // namespace expertagg::detail
