#include "forecast/special_codes.hpp"

#include <algorithm>
#include <cmath>

#include "base/vectors.hpp"

namespace expertagg::detail {
namespace {

// The gap between the codes and the scores is wide by both of these measures.
constexpr double kCodeGapOfRange = 0.25;
constexpr double kCodeGapOfStep = 8;
// A positive code that is no run of nines needs so many cases, or a long tail could pass for one.
constexpr double kFewestCodeCases = 5;
constexpr int kFewestScores = 4;

}  // namespace

bool is_run_of_nines(double score) {
  const double size = std::abs(score);
  double power = 100;
  while (power <= size && power < 1e15) power *= 10;
  return power - size == 1 || power - size == 2 || power - size == 3;
}

std::pair<int, int> count_special_codes(std::span<const double> scores,
                                        std::span<const double> weights, double case_weight) {
  const int size = count_of(scores);
  const auto stand_apart = [&](bool is_top, int count, double width) {
    if (count == 0) return true;
    const auto inward = [&](int depth) { return is_top ? size - 1 - depth : depth; };
    const auto step = [&](int depth) {
      return std::abs(scores[inward(depth)] - scores[inward(depth + 1)]);
    };
    bool recurs = false;
    for (int depth = 0; depth < count; ++depth) {
      const double score = scores[inward(depth)];
      const double cases = std::nearbyint(weights[inward(depth)] / case_weight);
      const bool is_usual = score <= 0 || is_run_of_nines(score);
      if (score != std::floor(score) || !(is_usual || cases >= kFewestCodeCases)) return false;
      recurs = recurs || cases > 1;
    }
    return recurs &&
           step(count - 1) >= std::max(kCodeGapOfRange * width, kCodeGapOfStep * step(count));
  };
  for (int codes = std::min(2 * kMostSpecialCodes, size - kFewestScores); codes > 0; --codes) {
    const int most = std::min(codes, kMostSpecialCodes);
    for (int below = codes - most; below <= most; ++below) {
      const int above = codes - below;
      const double width = scores[size - 1 - above] - scores[below];
      if (stand_apart(false, below, width) && stand_apart(true, above, width))
        return {below, above};
    }
  }
  return {0, 0};
}

}  // namespace expertagg::detail
