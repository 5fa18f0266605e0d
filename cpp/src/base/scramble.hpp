// Repeatable pseudo-random numbers that need no state, for hashes and perturbations.
#pragma once

#include <cstdint>

namespace expertagg::detail {

inline std::uint64_t scramble(std::uint64_t value) {
  value = (value + 0x9E3779B97F4A7C15U) * 0xBF58476D1CE4E5B9U;
  value = (value ^ (value >> 29U)) * 0x94D049BB133111EBU;
  return value ^ (value >> 32U);
}

/// A number in [1, 2).
inline double jitter(std::uint64_t seed) {
  return 1 + static_cast<double>(scramble(seed) >> 11U) * 0x1p-53;
}

}  // namespace expertagg::detail
