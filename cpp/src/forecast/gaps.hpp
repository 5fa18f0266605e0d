// Imputes missing signals from the others by a one-factor model. It needs no row on which all
// experts have a forecast, and keeps the pool monotone in each signal that is present.
#pragma once

#include <span>
#include <vector>

#include "forecast/signals.hpp"

namespace expertagg::detail {

using SignalColumns = std::vector<std::span<double>>;

/// Moves each expert's estimate toward the mean over the usual columns, by its credibility.
void shrink_to_others(const std::vector<Reading>& readings, std::span<double> estimates);

/// If an expert forecasts only some kinds of case, its mean is not the mean over all rows. This
/// shifts each `centre` by the difference in the experts' consensus between its rows and all rows.
void centre_on_all_rows(const std::vector<Reading>& readings, std::vector<PoolTerm>& terms,
                        const SignalColumns& signals, const std::vector<double>& shares);

/// Sets each term's `loading` and `precision`, by expectation-maximisation.
void fit_shared_factor(const std::vector<Reading>& readings, std::vector<PoolTerm>& terms,
                       const SignalColumns& signals, const std::vector<double>& shares);

/// Replaces each NaN.
void fill_gaps(const std::vector<PoolTerm>& terms, const SignalColumns& signals);

}  // namespace expertagg::detail
