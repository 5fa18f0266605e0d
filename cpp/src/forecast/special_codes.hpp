// Special codes among scores, such as -9 or 9999: whole numbers that recur, far from the scores.
#pragma once

#include <span>
#include <utility>

namespace expertagg::detail {

inline constexpr int kMostSpecialCodes = 5;  ///< At each end.
/// Only so many scores at each end are looked at.
inline constexpr int kScoresThatShowCodes = kMostSpecialCodes + 2;

/// Whether the number is written as the usual codes are, such as 99, 9998 and -999.
bool is_run_of_nines(double score);

/// How many of the lowest and of the highest scores are codes. The scores are distinct and
/// increasing, and score i occurs in weights[i] / case_weight cases.
std::pair<int, int> count_special_codes(std::span<const double> scores,
                                        std::span<const double> weights, double case_weight);

}  // namespace expertagg::detail
