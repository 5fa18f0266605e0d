// The features of a pool's rows, and what is known of E[Y x] for each feature x.
#pragma once

#include <vector>

#include "base/kernels.hpp"
#include "forecast/gaps.hpp"
#include "forecast/signals.hpp"

namespace expertagg::detail {

/// What miscalibration may have done to the claim of one expert.
struct Doubt {
  double unit = 0;       ///< The error in the claim, if its log odds are twice too sharp.
  double offset = 0;     ///< Of its mean forecast from the others', in log odds.
  double sampling = 0;   ///< The standard error of that offset.
  bool is_sure = false;  ///< Whether it says only 0 or 1.
};

/// The features are 1, then each expert's signal times its slope, then a 0/1 mark for each expert
/// in `marked`. Columns are padded with rows of no share.
struct Claims {
  Claims(const Cases& all, const Cases& cases, const std::vector<Reading>& readings,
         const std::vector<PoolTerm>& terms, const std::vector<int>& marked);

  int experts = 0;
  double size = 0;
  DenseRows shares;
  std::vector<DenseRows> features;
  std::vector<double> targets;
  std::vector<Doubt> doubts;  ///< By expert; empty with outcomes.
};

/// Views of the first `rows` entries.
SignalColumns first_rows(std::span<DenseRows> columns, int rows);

}  // namespace expertagg::detail
