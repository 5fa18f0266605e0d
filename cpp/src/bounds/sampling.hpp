// Reports that come from samples: reconciling them, and the sampling error of a bound. All of this
// is approximate. docs/algorithms.md gives the method.
#pragma once

#include <optional>
#include <vector>

#include "base/sparse_cholesky.hpp"
#include "bounds/range_model.hpp"

namespace expertagg::detail {

struct SampleShifts {
  Sparse<Rational> shifts;  ///< Of each report's rate; empty unless `is_explained`.
  bool is_explained = false;
  double chi_square = 0;
  int degrees_of_freedom = 0;
};

/// Of a row's printed rate, if this is its true one.
double rate_variance(const RangeRow& row, double rate);

/// The first rows of `model` are those of `reports`, and any others must hold as well.
SampleShifts fit_samples(RangeModel model, const std::vector<RangeRow>& reports, Monitor& monitor);

/// The z for which a standard normal variable is within z of 0 with this probability.
double normal_quantile(double confidence);

class SamplingDistance {
 public:
  SamplingDistance(const RangeModel& reports, double confidence, Monitor& monitor);

  /// How far sampling error may have raised sum_r c_r m_r rate_r above its true value. Multipliers
  /// beyond the reports are ignored.
  [[nodiscard]] double of(const Sparse<Rational>& multipliers) const;

 private:
  [[nodiscard]] double one_sample_factor(const std::vector<double>& factors) const;

  const RangeModel& model_;
  double z_;
  std::vector<double> masses_;     // by report, in the model's scale, as are the next
  std::vector<double> variances_;  // of its events
  std::vector<double> rates_;
  std::vector<double> class_masses_;
  std::vector<Sparse<double>> columns_;
  SparseCholesky projection_;
};

}  // namespace expertagg::detail
