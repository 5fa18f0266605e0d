// Missing signals, filled in from the others by a model with one shared factor. It needs no row on
// which all the experts speak, and keeps the pool monotone in each signal that is there.
#pragma once

#include <span>
#include <vector>

#include "expertagg/pool.hpp"

namespace expertagg::detail {

using SignalColumns = std::vector<std::span<double>>;

/// Sets each term's `loading` and `precision`, by expectation-maximisation.
void fit_shared_factor(std::vector<PoolTerm>& terms, const SignalColumns& signals,
                       const std::vector<double>& shares);

/// Replaces each NaN.
void fill_gaps(const std::vector<PoolTerm>& terms, const SignalColumns& signals);

}  // namespace expertagg::detail
