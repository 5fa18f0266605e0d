// Turns an expert's values into its signal: log odds, minus their mean.
#pragma once

#include <span>
#include <vector>

#include "forecast/cases.hpp"

namespace expertagg::detail {

double logistic(double log_odds);

/// The signals of these values, with NaN for a missing one.
void write_signals(const PoolTerm& term, std::span<const double> values, std::span<double> signals);

struct Reading {
  PoolTerm term;
  double slope = 1;  ///< The signal times this is calibrated log odds, as far as is known.
  /// Whether it is a probability with the usual smoothing, so that its signal is on their scale.
  bool is_usual = false;
  bool is_opposed = false;  ///< Whether it is a probability that clearly falls with the outcomes.
  double coverage = 1;      ///< The share of the cases that have a value.
  /// From 0 to 1: how far estimates from the column's own rows count against those of the other
  /// usual columns. It is 1 for a column with no gap.
  double credibility = 1;
};

/// Chooses how to turn a column into log odds. With outcomes, it takes the monotone transform that
/// fits them best alone: an amount of smoothing for a probability, and for a score its value, its
/// rank or its position in its range. A label gets its own rate, shrunk towards the mean.
Reading read_column(const Cases& all, const Cases& sample, int column);

/// Removes the effect of each row's own outcome from its label's signal. That effect would give the
/// column too much weight.
void leave_own_outcome_out(const Cases& all, const Cases& cases, int column, const PoolTerm& term,
                           std::span<double> signals);

}  // namespace expertagg::detail
