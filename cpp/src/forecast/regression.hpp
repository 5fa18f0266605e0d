// The coefficients theta for which q = logistic(theta . x) meets the claims E[q x] = b, as far as
// their noise and a normal prior allow.
//
// The prior is centred on the geometric pool. It has one standard deviation for sharpening the
// pool, one for moving weight between experts, and one for the shifts at missing values. The noise
// in b is sampling noise, whose covariance is the Hessian H over the number of cases. Without
// outcomes, each expert's claim also has an error from miscalibration, so two experts who are
// nearly alike do not get huge opposite weights. The standard deviations and the size of that error
// maximise the marginal likelihood (empirical Bayes).
#pragma once

#include <vector>

#include "base/monitor.hpp"
#include "forecast/claims.hpp"

namespace expertagg::detail {

class PoolRegression {
 public:
  PoolRegression(const Claims& claims, double level);

  /// Gauss-Newton steps from where the last call ended, so that a sample can give the start.
  void fit(const Claims& claims, Monitor& monitor);

  [[nodiscard]] const std::vector<double>& coefficients() const { return coefficients_; }
  /// By expert, as `PoolTerm::conflict`.
  [[nodiscard]] const std::vector<double>& conflicts() const { return conflicts_; }

  /// Each is a power of 2 times its usual value.
  struct Spreads {
    int sharpness = 0;
    int reweighting = 0;
    int miscalibration = 0;
    int gaps = 0;
  };

 private:
  std::vector<double> centre_;
  std::vector<double> coefficients_;
  std::vector<double> distrust_;  // by expert: a factor on its error
  std::vector<double> conflicts_;
  Spreads spreads_;
};

}  // namespace expertagg::detail
