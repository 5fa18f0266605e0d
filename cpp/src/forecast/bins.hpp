// Where to cut a column of continuous scores into bins.
//
// The scores may stay in a database. They are known here as disjoint ranges with their totals, and
// the caller is asked to split only those ranges that could hold a cut.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace expertagg::detail {

/// Disjoint ranges of scores, increasing. A range with low == high is a single score.
struct ScoreRanges {
  std::span<const double> low;
  std::span<const double> high;
  std::span<const double> weight;
  std::span<const double> rows;
  std::span<const double> events;  ///< The weight with the event; 0 where there are no outcomes.
  std::span<const double> others;  ///< The weight without it.

  [[nodiscard]] int size() const { return static_cast<int>(low.size()); }
};

/// Replaces the chosen ranges by narrower ones. The caller keeps all the arrays alive.
using SplitRanges = std::function<ScoreRanges(const ScoreRanges&, const std::vector<int>& chosen)>;

/// Two neighbouring scores, between which to cut.
using ScoreGap = std::pair<double, double>;

struct BinOptions {
  static constexpr int kAutomatic = 0;
  static constexpr int kCutsAreGiven = -1;

  int bins = kAutomatic;              ///< Or else that many bins of equal weight.
  bool has_outcomes = false;          ///< Whether outcomes will calibrate the bins.
  bool may_have_codes = false;        ///< Whether to look for special codes, such as -9 or 9999.
  std::optional<double> case_weight;  ///< The weight of one case. By default, each row is one.
};

struct BinChoice {
  std::optional<std::vector<ScoreGap>> gaps;  ///< Empty if the scores are too few to need bins.
  std::vector<double> codes;
  std::vector<ScoreGap> code_gaps;  ///< These give each code a bin of its own.
};

/// There must be at least one range.
BinChoice choose_bins(ScoreRanges ranges, const SplitRanges& split, const BinOptions& options);

}  // namespace expertagg::detail
