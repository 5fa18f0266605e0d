// The rows that a pool is fitted on.
#pragma once

#include <span>
#include <vector>

#include "expertagg/pool.hpp"

namespace expertagg::detail {

struct Cases {
  [[nodiscard]] int rows() const { return static_cast<int>(shares.size()); }
  [[nodiscard]] bool has_outcomes() const { return !outcomes.empty(); }

  std::vector<PoolColumn> columns;
  std::span<const double> outcomes;
  std::vector<double> shares;  ///< They sum to 1.
  double size = 0;             ///< The number of cases, which sets the sampling noise.
};

/// Throws InputError on values that cannot be used.
Cases checked_cases(const PoolData& data);

/// A sample of the rows, which is enough for choosing the model. It is stratified by outcome, to
/// keep rare events.
class CaseSample {
 public:
  explicit CaseSample(const Cases& all);
  CaseSample(const CaseSample&) = delete;
  CaseSample& operator=(const CaseSample&) = delete;

  [[nodiscard]] const Cases& cases() const { return cases_; }
  /// The number of cases on each row, without the factor that makes up for sampling.
  [[nodiscard]] const std::vector<double>& counts() const { return counts_; }

 private:
  std::vector<std::vector<double>> values_;  // what `cases_` views
  std::vector<double> counts_;
  Cases cases_;
};

}  // namespace expertagg::detail
