#include "forecast/disorder.hpp"

#include <algorithm>
#include <cmath>

namespace expertagg::detail {
namespace {

// Wide groups of rows reveal a U-shaped risk, and narrow ones reveal categories that are numbered
// at random. Narrow groups are used only for whole numbers that recur, since among other numbers
// they would only find repeated rows.
constexpr double kWideGroups = 12;
constexpr double kNarrowGroupCases = 15;
constexpr double kCasesPerCategory = 5;
// By chance, a small group adds a little over 1 to the deviance, with a variance of 2.
constexpr double kChanceDeviance = 1.2;
constexpr double kChanceErrors = 3;
// A column is taken to explain at least this share of the deviance, so that a tiny effect does not
// count as disorder.
constexpr double kLeastTold = 0.05;
constexpr double kNearlyOne = 0.999;  // shares times their total are rounded

struct RateGroup {
  void add(const RateGroup& other) {
    cases += other.cases;
    events += other.events;
  }
  [[nodiscard]] double rate() const { return events / cases; }

  double cases = 0;
  double events = 0;
};

// Twice the log loss, where each group is given its own rate.
double deviance_of(const std::vector<RateGroup>& groups) {
  double deviance = 0;
  for (const RateGroup& group : groups) {
    for (const double part : {group.events, group.cases - group.events}) {
      if (part > 0) deviance -= 2 * part * std::log(part / group.cases);
    }
  }
  return deviance;
}

// Pools adjacent violators. A direction of 0 pools them all.
double monotone_deviance(const std::vector<RateGroup>& groups, int direction) {
  std::vector<RateGroup> pooled;
  for (RateGroup group : groups) {
    for (; !pooled.empty() && direction * (group.rate() - pooled.back().rate()) <= 0;
         pooled.pop_back()) {
      group.add(pooled.back());
    }
    pooled.push_back(group);
  }
  return deviance_of(pooled);
}

double disorder_of_groups(const std::vector<RateGroup>& groups) {
  const auto count = static_cast<double>(groups.size());
  const double least = deviance_of(groups);
  const double lost = std::min(monotone_deviance(groups, 1), monotone_deviance(groups, -1)) - least;
  const double excess = lost - kChanceDeviance * count - kChanceErrors * std::sqrt(2 * count);
  const double whole = monotone_deviance(groups, 0);
  return excess > 0 ? excess / std::max(whole - least - count, kLeastTold * whole) : 0;
}

}  // namespace

double disorder_of(const CaseSample& sample, int column) {
  const std::span<const double> values = sample.cases().columns[column].values;
  std::vector<std::pair<double, int>> rows;
  double total = 0;
  double squares = 0;
  bool are_counts = true;
  for (int row = 0; row < sample.cases().rows(); ++row) {
    if (std::isnan(values[row])) continue;
    const double count = sample.counts()[row];
    rows.emplace_back(values[row], row);
    total += count;
    squares += count * count;
    are_counts = are_counts && count > kNearlyOne;
  }
  std::ranges::sort(rows);
  // Survey weights add noise: the rows are worth only Kish's effective number of cases.
  const double worth = are_counts ? 1 : std::min(1.0, total / squares);
  const auto disorder_with = [&](double least_cases) {
    std::vector<RateGroup> groups;
    for (std::size_t k = 0; k < rows.size(); ++k) {
      const auto [value, row] = rows[k];
      if (k == 0 || (groups.back().cases >= least_cases && value > rows[k - 1].first)) {
        groups.emplace_back();
      }
      const double count = worth * sample.counts()[row];
      groups.back().add({.cases = count, .events = count * sample.cases().outcomes[row]});
    }
    return disorder_of_groups(groups);
  };
  double distinct = 0;
  bool are_whole = true;
  for (std::size_t k = 0; k < rows.size(); ++k) {
    distinct += static_cast<double>(k == 0 || rows[k].first > rows[k - 1].first);
    are_whole = are_whole && rows[k].first == std::floor(rows[k].first);
  }
  const bool may_be_categories = are_whole && total >= kCasesPerCategory * distinct;
  return std::max(disorder_with(worth * total / kWideGroups),
                  may_be_categories ? disorder_with(kNarrowGroupCases) : 0);
}

}  // namespace expertagg::detail
