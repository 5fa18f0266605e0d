#include "forecast/scoring.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace expertagg::detail {

// Under the log loss a forecast stays clear of 0 and 1, where a miss would cost infinitely much.
// Doubles are coarse near 1, and there only rounding down keeps the bound tight.
double link_forecast(MinimaxLoss loss, double score) {
  if (loss == MinimaxLoss::kBrier) return std::clamp(score, 0.0, 1.0);
  const double least = std::numeric_limits<double>::epsilon();
  const double smaller = std::max(1 / (1 + std::exp(std::abs(score))), least);
  if (score <= 0) return smaller;
  const double larger = 1 - smaller;
  return 1 - larger < smaller ? std::nextafter(larger, 0.0) : larger;
}

ExpertScores::ExpertScores(const Model& model, int expert,
                           const std::vector<Rational>& coefficients) {
  std::vector<double> negated_forecasts;
  for (int r = model.first_report(expert), end = model.first_report(expert + 1); r < end; ++r) {
    by_report_.push_back(r < count_of(coefficients) ? nearest_double(coefficients[r]) : 0);
    negated_forecasts.push_back(-nearest_double(model.reports.forecasts[r]));
    average_ += nearest_double(model.reports.masses[r]) * by_report_.back();
  }
  for (const int report : by_falling(negated_forecasts)) {
    knots_.push_back(-negated_forecasts[report]);
    by_knot_.push_back(by_report_[report]);
  }
}

double ExpertScores::of_forecast(double forecast) const {
  if (std::isnan(forecast)) return average_;
  if (forecast < knots_.front()) return by_knot_.front();
  if (forecast >= knots_.back()) return by_knot_.back();
  // A bisection with no branch to mispredict, since new forecasts come in no order.
  std::size_t left = 0;
  for (std::size_t span = knots_.size(); span > 1; span -= span / 2) {
    left += knots_[left + span / 2] <= forecast ? span / 2 : 0;
  }
  const double share = (forecast - knots_[left]) / (knots_[left + 1] - knots_[left]);
  return by_knot_[left] + share * (by_knot_[left + 1] - by_knot_[left]);
}

}  // namespace expertagg::detail
