// The features of a pool's rows, and for each feature x a claim: the value of E[Y x] that the
// outcomes or a calibrated expert give.
#pragma once

#include <vector>

#include "base/kernels.hpp"
#include "forecast/gaps.hpp"
#include "forecast/signals.hpp"

namespace expertagg::detail {

/// The error that miscalibration may have caused in the claim of one expert.
struct ClaimError {
  double unit = 0;       ///< The error in the claim, if its log odds are twice too sharp.
  double offset = 0;     ///< How far its mean forecast is from the others', in log odds.
  double sampling = 0;   ///< The standard error of that offset.
  bool is_sure = false;  ///< Whether it says only 0 or 1.
};

/// The features are the constant 1, then each expert's signal times its slope, then an indicator of
/// a missing value for each expert in `marked`, times its credibility. Columns are padded with rows
/// of weight 0.
struct Claims {
  Claims(const Cases& all, const Cases& cases, const std::vector<Reading>& readings,
         const std::vector<PoolTerm>& terms, const std::vector<int>& marked);

  int experts = 0;
  double size = 0;
  DenseRows shares;
  std::vector<DenseRows> features;
  std::vector<double> targets;
  std::vector<ClaimError> errors;  ///< By expert; empty with outcomes.
};

/// Views of the first `rows` entries.
SignalColumns first_rows(std::span<DenseRows> columns, int rows);

}  // namespace expertagg::detail
