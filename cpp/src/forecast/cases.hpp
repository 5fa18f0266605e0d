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

/// Some of the rows, for choices that need no more. Events are sampled apart, to keep rare ones.
class CaseSample {
 public:
  explicit CaseSample(const Cases& all);
  CaseSample(const CaseSample&) = delete;
  CaseSample& operator=(const CaseSample&) = delete;

  [[nodiscard]] const Cases& cases() const { return cases_; }
  /// By row: how many cases it holds itself, apart from the rows that it was sampled for.
  [[nodiscard]] const std::vector<double>& counts() const { return counts_; }

 private:
  std::vector<std::vector<double>> values_;  // what `cases_` views
  std::vector<double> counts_;
  Cases cases_;
};

}  // namespace expertagg::detail
