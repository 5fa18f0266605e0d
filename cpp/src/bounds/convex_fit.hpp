// A primal-dual interior-point method, in floats, for a separable convex loss on a RangeModel:
//
//     minimise  sum_k weight_k D(p_k, guess_k) + sum_r precision_r (t_r - target_r)^2 / 2
//
// over rates p in [0, 1] that keep to the rows. D is a relative entropy, and t_r is row r's total
// over the sum of the sizes of its terms, which for a report is its rate.
#pragma once

#include <vector>

#include "bounds/range_model.hpp"

namespace expertagg::detail {

enum class Entropy { kOfRates, kOfCounts };

struct ConvexLoss {
  Entropy entropy = Entropy::kOfRates;
  std::vector<double> guesses;  ///< By class, as are the weights, which may be 0.
  std::vector<double> weights;
  std::vector<double> targets;  ///< By row, as are the precisions, which may be 0.
  std::vector<double> precisions;
  double unit = 1;  ///< The size of loss that matters.
};

struct ConvexFit {
  std::vector<double> rates;   ///< By class.
  std::vector<double> totals;  ///< t, by row.
  std::vector<bool> is_class_at_limit;
  std::vector<bool> is_row_at_limit;
};

/// Always finite, but meaningless if the rows conflict.
ConvexFit fit_convex(const RangeModel& model, const ConvexLoss& loss, Monitor& monitor);

/// Exact counts that keep to the rows, as near to these rates as can be in total distance. Nothing
/// if the rows conflict.
std::optional<std::vector<Rational>> nearest_counts(const RangeModel& model,
                                                    const std::vector<double>& rates,
                                                    Monitor& monitor);

}  // namespace expertagg::detail
