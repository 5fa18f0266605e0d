#include "bounds/raking.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/sparse_cholesky.hpp"
#include "expertagg/errors.hpp"

namespace expertagg::detail {
namespace {

using Doubles = std::vector<double>;

constexpr int kMostRakingSteps = 80;
constexpr double kLongestStep = 2;         // in any class's log odds
constexpr double kFarthestLogOdds = 40;    // beyond which a double cannot tell a rate from 1
constexpr double kSettledLogOdds = 1e-10;  // a step this short ends a fit
constexpr double kNegligibleRate = 1e-14;
// Every rate starts with a spread of 1 in log odds, which damps the first steps. It shrinks to the
// rate's own, but no further than the factorisation can bear.
constexpr double kSpreadDecay = 0.3;
constexpr double kLeastSpread = 1e-5;
// The second fit rounds off the corner of |theta| by these amounts, each from where the last ended.
constexpr double kCornerWidths[] = {1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6};
constexpr double kRidge = 1e-10;  // relative to the diagonal; exact rows may be dependent
constexpr int kMostHalvings = 40;

class Raking {
 public:
  Raking(const RangeModel& model, Monitor& monitor) : monitor_(monitor) {
    std::vector<int> place(model.rows.size(), -1);
    double events = 0;
    double total = 0;
    for (int r = 0; r < count_of(model.rows); ++r) {
      const RangeRow& row = model.rows[r];
      if (sgn(row.mass) == 0) continue;
      place[r] = count_of(rows_);
      rows_.push_back({.mass = estimate(row.mass * model.scale),
                       .rate = estimate(row.rate),
                       .middle = estimate((row.low + row.high) / 2),
                       .radius = estimate((row.high - row.low) / 2),
                       .rounding = estimate(row.rounding)});
      events += rows_.back().mass * rows_.back().middle;
      total += rows_.back().mass;
    }
    for (int index = 0; index < model.classes(); ++index) {
      masses_.push_back(estimate(model.masses[index] * model.scale));
      Sparse<double>& column = columns_.emplace_back();
      for (const auto& [r, share] : model.columns[index]) {
        if (place[r] >= 0) column.emplace_back(place[r], estimate(share));
      }
    }
    const double mean = total > 0 ? events / total : 0.5;
    const double centre = std::log(mean) - std::log1p(-std::min(mean, 1.0));
    log_odds_.assign(masses_.size(), std::clamp(centre, -kFarthestLogOdds, kFarthestLogOdds));
  }

  Doubles run() {
    fit_rates();
    if (!is_within_ranges()) {
      Doubles shifts(rows_.size());
      for (const double width : kCornerWidths) enter_ranges(shifts, width);
    }
    Doubles forecasts(log_odds_.size());
    std::ranges::transform(log_odds_, forecasts.begin(), logistic);
    return forecasts;
  }

 private:
  struct Row {
    double mass, rate, middle, radius, rounding;
  };

  static double logistic(double log_odds) { return 1 / (1 + std::exp(-log_odds)); }
  static double variance(double log_odds) {
    const double rarer = logistic(-std::min(std::abs(log_odds), kFarthestLogOdds));
    return rarer * (1 - rarer);
  }

  [[nodiscard]] int size() const { return count_of(rows_); }

  [[nodiscard]] Doubles rates_at(const Doubles& log_odds) const {
    Doubles rates(rows_.size());
    for (int c = 0; c < count_of(columns_); ++c) {
      const double events = masses_[c] * logistic(log_odds[c]);
      for (const auto& [r, share] : columns_[c]) rates[r] += share * events / rows_[r].mass;
    }
    return rates;
  }

  // The derivative of each row's events by each shift.
  [[nodiscard]] std::vector<std::map<int, double>> curvature() const {
    std::vector<std::map<int, double>> matrix(rows_.size());
    for (int c = 0; c < count_of(columns_); ++c) {
      const double weight = masses_[c] * variance(log_odds_[c]);
      for (const auto& [r, share] : columns_[c]) {
        for (const auto& [other, others] : columns_[c]) matrix[r][other] += share * others * weight;
      }
    }
    return matrix;
  }

  [[nodiscard]] Doubles moves_of(const Doubles& step) const {
    Doubles moves(columns_.size());
    for (int c = 0; c < count_of(columns_); ++c) {
      for (const auto& [r, share] : columns_[c]) moves[c] += share * step[r];
    }
    return moves;
  }

  // The part of a step that keeps it short, or 0 where it no longer changes any forecast.
  [[nodiscard]] double safe_length(const Doubles& moves) const {
    double longest = 0;
    for (int c = 0; c < count_of(moves); ++c) {
      if (!std::isfinite(moves[c])) return 0;
      const double after = log_odds_[c] + moves[c];
      const bool stays_extreme = after * log_odds_[c] > 0 && variance(after) < kNegligibleRate &&
                                 variance(log_odds_[c]) < kNegligibleRate;
      if (masses_[c] > 0 && !stays_extreme) longest = std::max(longest, std::abs(moves[c]));
    }
    return longest < kSettledLogOdds ? 0 : std::min(1.0, kLongestStep / longest);
  }

  static Doubles advanced(Doubles point, const Doubles& step, double length) {
    for (int k = 0; k < count_of(point); ++k) point[k] += length * step[k];
    return point;
  }

  // With each row of the Jacobian J scaled to log odds, a step d solves the quasi-definite system
  //     [ I  J'        ] [ d ]   [ -theta   ]
  //     [ J  -sigma^2  ] [ u ] = [ rate - t ].
  void fit_rates() {
    Doubles shifts(rows_.size());
    double least_spread = 1;
    for (int step = 0; step < kMostRakingSteps; ++step) {
      monitor_.report("estimate", step);
      monitor_.poll();
      const Doubles rates = rates_at(log_odds_);
      std::vector<std::map<int, double>> matrix = curvature();
      std::vector<MatrixEntry> entries;
      Doubles rhs(2 * rows_.size());
      for (int r = 0; r < size(); ++r) {
        const double diagonal = matrix[r][r];
        const double to_log_odds = rows_[r].mass / diagonal;
        const double spread = std::max(least_spread, std::min(rows_[r].radius, rows_[r].rounding) /
                                                         std::sqrt(3) * to_log_odds);
        entries.push_back({r, r, 1});
        entries.push_back({size() + r, size() + r, -spread * spread});
        for (const auto& [other, value] : matrix[r]) {
          entries.push_back({size() + r, other, value / diagonal});
        }
        rhs[r] = -shifts[r];
        rhs[size() + r] = (rows_[r].rate - rates[r]) * to_log_odds;
      }
      const Doubles direction = solve_by_sparse_cholesky(entries, rhs, monitor_);
      const Doubles moves = moves_of(direction);
      const double length = safe_length(moves);
      if (length == 0 && least_spread == kLeastSpread) return;
      if (length > 0) {
        shifts = advanced(std::move(shifts), direction, length);
        log_odds_ = advanced(std::move(log_odds_), moves, length);
      }
      least_spread = std::max(kLeastSpread, least_spread * kSpreadDecay);
    }
  }

  [[nodiscard]] bool is_within_ranges() const {
    const Doubles rates = rates_at(log_odds_);
    for (int r = 0; r < size(); ++r) {
      if (std::abs(rates[r] - rows_[r].middle) > rows_[r].radius) return false;
    }
    return true;
  }

  // Of the dual, sum_c w_c log(1 + e^eta_c) - sum_r m_r (middle_r theta_r - radius_r |theta_r|).
  [[nodiscard]] Doubles dual_gradient(const Doubles& log_odds, const Doubles& shifts,
                                      double width) const {
    Doubles gradient = rates_at(log_odds);
    for (int r = 0; r < size(); ++r) {
      const double pull = rows_[r].radius * shifts[r] / std::hypot(width, shifts[r]);
      gradient[r] = rows_[r].mass * (gradient[r] - rows_[r].middle + pull);
    }
    return gradient;
  }

  void enter_ranges(Doubles& shifts, double width) {
    for (int step = 0; step < kMostRakingSteps; ++step) {
      monitor_.poll();
      std::vector<std::map<int, double>> matrix = curvature();
      std::vector<MatrixEntry> entries;
      for (int r = 0; r < size(); ++r) {
        const double bend = width * width / std::pow(std::hypot(width, shifts[r]), 3);
        matrix[r][r] = matrix[r][r] * (1 + kRidge) + rows_[r].mass * rows_[r].radius * bend;
        for (const auto& [other, value] : matrix[r]) {
          if (other <= r) entries.push_back({r, other, -value});
        }
      }
      const Doubles direction =
          solve_by_sparse_cholesky(entries, dual_gradient(log_odds_, shifts, width), monitor_);
      const Doubles moves = moves_of(direction);
      // The dual is convex, so it has fallen all the way wherever it still falls.
      const auto overshoots = [&](double length) {
        const Doubles gradient = dual_gradient(advanced(log_odds_, moves, length),
                                               advanced(shifts, direction, length), width);
        double slope = 0;
        for (int r = 0; r < size(); ++r) slope += gradient[r] * direction[r];
        return slope > 0;
      };
      double length = safe_length(moves);
      if (length == 0) return;
      for (int halving = 0; overshoots(length); ++halving) {
        if (halving == kMostHalvings) return;
        length /= 2;
      }
      shifts = advanced(std::move(shifts), direction, length);
      log_odds_ = advanced(std::move(log_odds_), moves, length);
    }
  }

  Monitor& monitor_;
  std::vector<Row> rows_;  // those of positive mass
  std::vector<Sparse<double>> columns_;
  Doubles masses_;
  Doubles log_odds_;
};

}  // namespace

std::vector<double> raked_states(const RangeModel& model, Monitor& monitor) {
  const std::vector<double> by_class = Raking(model, monitor).run();
  std::vector<double> forecasts;
  forecasts.reserve(model.class_of_state.size());
  for (const int index : model.class_of_state) forecasts.push_back(by_class[index]);
  return forecasts;
}

std::vector<double> given_or_raked(const RangeModel& model, const std::vector<double>& rates,
                                   Monitor& monitor) {
  if (rates.empty()) return raked_states(model, monitor);
  const auto is_probability = [](double rate) { return rate >= 0 && rate <= 1; };
  if (rates.size() != model.weights.size() || !std::ranges::all_of(rates, is_probability))
    throw InputError("rates needs a probability for each state");
  return rates;
}

}  // namespace expertagg::detail
