// The states whose event probability the bounds force to 0 or 1.
#pragma once

#include "model/reports.hpp"

namespace expertagg::detail {

/// The combination of reports in `Problem::pinning_proof`, given one consistent y. Empty if no
/// state is pinned.
Sparse<Rational> find_pinning(const Space& space, const Reports& reports, const Scaled& y,
                              Monitor& monitor);

/// A report for each state that the proof pins, and one for all the rest.
Expert pinning_expert(const Space& space, const Sparse<Rational>& proof, const Scaled& y);

}  // namespace expertagg::detail
