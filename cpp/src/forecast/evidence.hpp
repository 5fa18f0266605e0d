// Exact checks of a minimax fit that was made in floating point.
#pragma once

#include <vector>

#include "model/model.hpp"

namespace expertagg::detail {

/// Whether a small change to each of these forecasts, by class, makes them explain the reports. A
/// light state can be far off while every report is met to the last digit of a double.
bool nearly_explains(const Model& model, const std::vector<double>& forecasts, Monitor& monitor);

/// A y that explains the reports exactly, and is near these forecasts by class.
Scaled explanation_near(const Model& model, const std::vector<double>& forecasts, Monitor& monitor);

}  // namespace expertagg::detail
