#pragma once

namespace expertagg {

/// The greatest rank. Over kMaxDenseRank, the reports must be sparse enough to eliminate quickly.
inline constexpr int kMaxRank = 20'000;
inline constexpr int kMaxDenseRank = 3000;

/// How many extreme rays an enumeration may hold at once, unless the caller says otherwise.
inline constexpr int kDefaultMaxRays = 100'000;

/// The most reports that `minimax` takes.
inline constexpr int kMaxMinimaxReports = 25'000;

}  // namespace expertagg
