#pragma once

#include <vector>

#include "expertagg/minimax.hpp"
#include "model/link_fit.hpp"
#include "model/model.hpp"

namespace expertagg::detail {

/// The mean of the experts on the link's scale: each report adds (level + signal) / experts.
class ShrinkagePrior {
 public:
  ShrinkagePrior(const Model& model, const MinimaxOptions& options, int experts);

  [[nodiscard]] int reports() const { return count_of(signals_); }
  [[nodiscard]] double coefficient(int report) const {
    return (on_scale(base_rate_) + signals_[report]) / experts_;
  }
  /// The matrix P of a LinkProblem that shrinks these reports' coefficients towards the pool's.
  [[nodiscard]] LinkPenalty penalty(const std::vector<int>& rows, double shrinkage,
                                    Monitor& monitor) const;

 private:
  [[nodiscard]] double on_scale(double rate) const;
  // One unit of log odds on the link's scale, near the base rate.
  [[nodiscard]] double unit() const { return is_log_ ? 1 : base_rate_ * (1 - base_rate_); }

  bool is_log_;
  int experts_;
  double base_rate_;
  std::vector<double> signals_;
  std::vector<int> owners_;
};

}  // namespace expertagg::detail
