#pragma once

namespace expertagg {

/// The solvers hold dense matrices of about this order.
inline constexpr int kMaxRank = 3000;

/// How many extreme rays an enumeration may hold at once, unless the caller says otherwise.
inline constexpr int kDefaultMaxRays = 100'000;

/// Newton's method in `minimax` holds dense matrices of this order.
inline constexpr int kMaxMinimaxReports = 4000;

}  // namespace expertagg
