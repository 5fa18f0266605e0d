#pragma once

#include <memory>
#include <span>
#include <vector>

#include "expertagg/rational.hpp"

namespace expertagg {

/// A rule that draws a report in each state. Each report carries a forecast of the event, listed in
/// `predictions`. Reports keep the order given, and two may carry the same forecast. Copies share
/// their data.
class Expert {
 public:
  /// A report that a state can draw. Its probability is `chances()[chance]`.
  struct Draw {
    int report = 0;
    int chance = 0;

    bool operator==(const Draw&) const = default;
  };

  /// One forecast for each state. States with equal forecasts share a report.
  static Expert from_forecasts(const std::vector<Rational>& forecasts);

  static Expert deterministic(std::vector<Rational> predictions,
                              const std::vector<int>& report_of_state);

  /// rows[h] gives the probability of report h by state.
  static Expert randomized(int states, std::vector<Rational> predictions,
                           const std::vector<Sparse<Rational>>& rows);

  /// State i behaves as state `origin[i]` of this expert.
  [[nodiscard]] Expert on_states(const std::vector<int>& origin) const;
  [[nodiscard]] Expert with_predictions(std::vector<Rational> predictions) const;

  [[nodiscard]] int states() const { return static_cast<int>(kernel_->start.size()) - 1; }
  [[nodiscard]] int reports() const { return static_cast<int>(predictions_.size()); }
  [[nodiscard]] const std::vector<Rational>& predictions() const { return predictions_; }
  [[nodiscard]] bool is_deterministic() const { return std::ssize(kernel_->draws) == states(); }
  [[nodiscard]] std::vector<Sparse<Rational>> rows() const;

  /// The reports of positive probability, in increasing order.
  [[nodiscard]] std::span<const Draw> draws(int state) const {
    const Draw* first = kernel_->draws.data();
    return {first + kernel_->start[state], first + kernel_->start[state + 1]};
  }
  /// The distinct positive probabilities.
  [[nodiscard]] const std::vector<Rational>& chances() const { return kernel_->chances; }

 private:
  struct Kernel {
    std::vector<int> start;
    std::vector<Draw> draws;
    std::vector<Rational> chances;
  };

  Expert(std::vector<Rational> predictions, std::shared_ptr<const Kernel> kernel);

  std::vector<Rational> predictions_;
  std::shared_ptr<const Kernel> kernel_;
};

}  // namespace expertagg
