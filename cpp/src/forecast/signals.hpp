// An expert's values as log odds: the part of a PoolTerm up to `centre`.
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
};

/// With outcomes, the monotone reading of a column that fits them best on its own: a probability's
/// margins, or a score as it is, by its rank or as a percentage. A label gets its own rate, shrunk
/// to the mean.
Reading read_column(const Cases& all, const Cases& sample, int column);

/// Corrects the signals of a label for the part that each row's own outcome has in them, which
/// would otherwise earn the label too much weight.
void leave_own_outcome_out(const Cases& all, const Cases& cases, int column, const PoolTerm& term,
                           std::span<double> signals);

}  // namespace expertagg::detail
