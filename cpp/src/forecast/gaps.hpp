// Missing signals, filled in from the others by a model with one shared factor. It needs no row on
// which all the experts speak, and keeps the pool monotone in each signal that is there.
#pragma once

#include <span>
#include <vector>

#include "expertagg/pool.hpp"

namespace expertagg::detail {

using SignalColumns = std::vector<std::span<double>>;

/// An expert who speaks only on some kinds of case has a mean that is theirs, and not that of all
/// rows. This moves each `centre` by as much as the experts' consensus differs between the two.
void centre_on_all_rows(std::vector<PoolTerm>& terms, const SignalColumns& signals,
                        const std::vector<double>& shares);

/// Sets each term's `loading` and `precision`, by expectation-maximisation.
void fit_shared_factor(std::vector<PoolTerm>& terms, const SignalColumns& signals,
                       const std::vector<double>& shares);

/// Replaces each NaN.
void fill_gaps(const std::vector<PoolTerm>& terms, const SignalColumns& signals);

}  // namespace expertagg::detail
