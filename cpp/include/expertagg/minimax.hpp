// The forecast vector q with the least worst-case loss:
//
//     min over q of max over y of  sum_i y_i loss(q_i, 1) + (prior_i - y_i) loss(q_i, 0),
//
// where y ranges over all that explain the reports: A y = b and 0 <= y <= prior. The solution is
// q_i = link(a_i . theta), with a coefficient theta_r for each report. It is the consistent vector
// of greatest Bayes risk, so its worst case is at most the loss of any constructible expert. It is
// not guaranteed to be calibrated.
#pragma once

#include <optional>
#include <vector>

#include "expertagg/control.hpp"
#include "expertagg/limits.hpp"
#include "expertagg/problem.hpp"
#include "expertagg/rational.hpp"

namespace expertagg {

/// The link clips to [0, 1] for the Brier loss, and is logistic for the log loss.
enum class MinimaxLoss { kBrier, kLog };

struct MinimaxOptions {
  MinimaxLoss loss = MinimaxLoss::kBrier;
  /// Pulls q toward a pool of the experts. Reports estimated from n cases call for 1 / n.
  double shrinkage = 0;
  /// Use only this many of the problem's experts, from the first.
  std::optional<int> experts;

  /// Throws InputError unless 0 <= shrinkage <= 1e6.
  void validate() const;
};

struct Minimax {
  std::vector<Rational> coefficients;  ///< By report, expert after expert.
  std::vector<double> forecasts;       ///< By state.
  /// Proved in exact arithmetic: whatever y is, `forecasts` lose at most this.
  Rational worst_case_loss;
  /// Whether `minimax` reached its optimum. Doubles may not where weights span 1e12 or more.
  bool converged = false;
};

struct MinimaxBound {
  std::vector<Rational> truth;  ///< A P(event | state) that explains the reports exactly.
  Rational lower_bound;         ///< Its Bayes risk: under it, no forecasts lose less.
};

Minimax minimax(const Problem& problem, const MinimaxOptions& options = {},
                const Control& control = {});

/// A bound under every forecast's worst case. It takes a fit of its own, with no shrinkage.
MinimaxBound minimax_bound(const Problem& problem, const MinimaxOptions& options = {},
                           const Control& control = {});

/// The forecasts that any coefficients give, and a bound on their loss. Later reports may be left
/// without a coefficient.
Minimax evaluate_coefficients(const Problem& problem, MinimaxLoss loss,
                              std::vector<Rational> coefficients, const Control& control = {});

}  // namespace expertagg
