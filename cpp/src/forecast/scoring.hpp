// From coefficients to forecasts.
#pragma once

#include <vector>

#include "expertagg/minimax.hpp"
#include "model/model.hpp"

namespace expertagg::detail {

/// The forecast for a sum of coefficients.
double link_forecast(MinimaxLoss loss, double score);

/// What one expert adds to the score of a row.
class ExpertScores {
 public:
  /// The coefficients are those of all experts. Any that are missing count as 0.
  ExpertScores(const Model& model, int expert, const std::vector<Rational>& coefficients);

  [[nodiscard]] double of_report(std::size_t report) const { return by_report_[report]; }
  /// Linear between the reports' forecasts, and constant beyond them. NaN gets the average.
  [[nodiscard]] double of_forecast(double forecast) const;

 private:
  std::vector<double> by_report_;
  std::vector<double> knots_;  // the reports' forecasts, increasing
  std::vector<double> by_knot_;
  double average_ = 0;
};

}  // namespace expertagg::detail
