#pragma once

#include <optional>
#include <vector>

#include "base/monitor.hpp"
#include "base/vectors.hpp"

namespace expertagg::detail {

/// Guesses fractions from their residues. A guess is returned only if it is far shorter than the
/// modulus, and the caller must still check it.
std::optional<Scaled> reconstruct(const std::vector<Integer>& residues, const Integer& modulus,
                                  Monitor& monitor);

}  // namespace expertagg::detail
