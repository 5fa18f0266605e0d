// `RangeProblem::estimate`. Class c gets the log odds eta_c = centre + sum_r a_rc theta_r, where
// the centre is that of the reports' mean rate, and t_r(theta) is the rate that this gives report
// r.
//
// 1. Gauss-Newton steps minimise |theta|^2 / 2 + sum_r (t_r - rate_r)^2 / (2 sigma_r^2), with
//    sigma_r the spread of a uniform error within the rate's rounding. A small class that only the
//    difference of two large rows reveals then stays near its neighbours, since rounding explains
//    those rows as well.
// 2. If that leaves a range, Newton steps find the nearest forecasts, in relative entropy, that
//    keep to all of them.
#pragma once

#include <vector>

#include "bounds/range_model.hpp"

namespace expertagg::detail {

constexpr int kEstimateDigits = 10;  ///< Those beyond are the noise of the fit.

std::vector<double> raked_states(const RangeModel& model, Monitor& monitor);
/// Throws InputError unless `rates` is empty or has a probability for each state.
std::vector<double> given_or_raked(const RangeModel& model, const std::vector<double>& rates,
                                   Monitor& monitor);

}  // namespace expertagg::detail
