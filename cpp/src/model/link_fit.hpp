// Fits state forecasts q_i = link(offset_i + a_i . theta) to known event masses b, by minimising
//
//     sum_i prior_i G(offset_i + a_i . theta) - b . theta + d' P d / 2,   d = theta - centre,
//
// where G' is the link. With P = 0 the optimum has A (prior q) = b: it is the consistent q of
// greatest Bayes risk, for the log loss (logistic link) or the Brier loss (clipped link).
#pragma once

#include <vector>

#include "base/monitor.hpp"
#include "model/state_matrix.hpp"

namespace expertagg::detail {

enum class Link { kLogistic, kClipped };

/// P = ridge I - U U', which must be positive semidefinite.
struct LinkPenalty {
  double ridge = 0;
  std::vector<double> low_rank;  ///< U, column after column.
};

struct LinkProblem {
  Link link = Link::kLogistic;
  std::vector<double> event_masses;  ///< By row of the matrix.
  std::vector<double> offsets;       ///< By state; empty means 0.
  std::vector<double> centre;        ///< By row, and also the start; empty means 0.
  LinkPenalty penalty;
  int max_steps = 100;
};

struct LinkFit {
  std::vector<double> coefficients;
  std::vector<double> forecasts;
  /// The greatest entry of the gradient, relative to its row's mass and penalty.
  double error = 0;
};

/// Newton's method in floating point. The rows need not be independent.
LinkFit fit_link(const StateMatrix& matrix, const std::vector<double>& prior,
                 const LinkProblem& problem, Monitor& monitor);

}  // namespace expertagg::detail
