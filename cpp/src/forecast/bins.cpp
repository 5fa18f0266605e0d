#include "forecast/bins.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "base/vectors.hpp"
#include "forecast/special_codes.hpp"

namespace expertagg::detail {
namespace {

constexpr int kMostAutomaticBins = 20;
constexpr double kMostCases = 1e18;
constexpr double kScoreNoise = 0.25e-12;  // Scores this close, relatively, differ by rounding.
constexpr double kShareTie = 1e-11;       // Shares this close differ by the order of addition.
constexpr int kRarerCasesPerBin = 4;
// What a cut must gain in log likelihood. The first is Akaike's price of a parameter. A cut that
// leaves a bin with one outcome must gain more, and also a part of what all the cuts gain.
constexpr double kPriceOfCut = 1;
constexpr double kPriceOfCertainty = 6;
constexpr double kShareForCertainty = 0.02;

double total_of(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

// Splits until each range that is needed is a single score.
template <class Needed>
ScoreRanges resolved(ScoreRanges ranges, const SplitRanges& split, const Needed& needed) {
  while (!std::ranges::equal(ranges.low, ranges.high)) {
    const std::set<int> wanted = needed(ranges);
    std::vector<int> wide;
    for (const int index : wanted) {
      if (ranges.low[index] < ranges.high[index]) wide.push_back(index);
    }
    if (wide.empty()) break;
    ranges = split(ranges, wide);
  }
  return ranges;
}

// The ranges that a cut may follow.
std::vector<int> possible_cuts(const ScoreRanges& ranges) {
  std::vector<int> cuts;
  for (int index = 0; index + 1 < ranges.size(); ++index) {
    const double high = ranges.high[index];
    const double next = ranges.low[index + 1];
    const bool are_whole_apart = high == std::floor(high) && next - 1 >= high;
    if (are_whole_apart || next - high > std::abs(high) * kScoreNoise) cuts.push_back(index);
  }
  return cuts;
}

template <class Cuts>
std::vector<ScoreGap> gaps_after(const ScoreRanges& ranges, const Cuts& cuts) {
  std::vector<ScoreGap> gaps;
  gaps.reserve(cuts.size());
  for (const int cut : cuts) gaps.emplace_back(ranges.high[cut], ranges.low[cut + 1]);
  return gaps;
}

// The cumulative share of the weight at each possible cut. Where it is `balanced`, each outcome has
// half of the weight, so that a rare tail gets its share of the bins.
class Quantiles {
 public:
  Quantiles(const ScoreRanges& ranges, bool balanced)
      : ranges_(ranges), cuts_(possible_cuts(ranges)) {
    const double events = total_of(ranges.events);
    const double others = total_of(ranges.others);
    double sum = 0;
    below_.reserve(cuts_.size());
    for (int i = 0; i < ranges.size(); ++i) {
      sum += balanced ? ranges.events[i] / events + ranges.others[i] / others : ranges.weight[i];
      if (below_.size() < cuts_.size() && cuts_[below_.size()] == i) below_.push_back(sum);
    }
    for (double& share : below_) share /= sum;
  }

  // The ranges that must be single scores before `nearest_cuts` can choose.
  [[nodiscard]] std::set<int> undecided(int bins) const {
    std::set<int> needed;
    for (int bin = 1; bin < bins; ++bin) {
      const int after = first_from(static_cast<double>(bin) / bins);
      const int last = after < count_of(cuts_) ? cuts_[after] : ranges_.size() - 1;
      for (int i = after == 0 ? 0 : cuts_[after - 1] + 1; i <= last; ++i) needed.insert(i);
    }
    return needed;
  }

  [[nodiscard]] std::set<int> nearest_cuts(int bins) const {
    std::set<int> chosen;
    for (int bin = 1; bin < bins && !cuts_.empty(); ++bin)
      chosen.insert(cuts_[nearest(static_cast<double>(bin) / bins)]);
    return chosen;
  }

 private:
  [[nodiscard]] int first_from(double share) const {
    return static_cast<int>(std::ranges::lower_bound(below_, share) - below_.begin());
  }

  // Ties go towards the median and then towards zero, so that a change of sign keeps the bins.
  [[nodiscard]] int nearest(double share) const {
    const int after = first_from(share);
    const int left = std::max(after - 1, 0);
    const int right = std::min(after, count_of(cuts_) - 1);
    for (const double point : {share, 0.5}) {
      const double lead = std::abs(below_[left] - point) - std::abs(below_[right] - point);
      if (std::abs(lead) > kShareTie) return lead < 0 ? left : right;
    }
    return ranges_.low[cuts_[right]] >= 0 ? left : right;
  }

  ScoreRanges ranges_;
  std::vector<int> cuts_;
  std::vector<double> below_;
};

// The first and the last range with any of this weight.
std::pair<int, int> extent_of(std::span<const double> weight) {
  int first = 0;
  int last = count_of(weight) - 1;
  while (first < last && weight[first] <= 0) ++first;
  while (first < last && weight[last] <= 0) --last;
  return {first, last};
}

// Moves cuts inward until the outer bins hold both outcomes, and so do not forecast 0 or 1.
std::set<int> with_mixed_outer_bins(const ScoreRanges& ranges, std::set<int> cuts) {
  const auto [first_event, last_event] = extent_of(ranges.events);
  const auto [first_other, last_other] = extent_of(ranges.others);
  const std::vector<int> possible = possible_cuts(ranges);
  const auto begin = std::ranges::lower_bound(possible, std::max(first_event, first_other));
  const auto end = std::ranges::lower_bound(possible, std::min(last_event, last_other));
  if (begin >= end) return cuts;  // The scores separate the outcomes.
  std::set<int> moved;
  for (const int cut : cuts) moved.insert(std::clamp(cut, *begin, *(end - 1)));
  return moved;
}

struct BinCounts {
  double events = 0;
  double others = 0;

  BinCounts operator+(const BinCounts& next) const {
    return {events + next.events, others + next.others};
  }
  [[nodiscard]] bool is_certain() const { return events <= 0 || others <= 0; }
  [[nodiscard]] double log_likelihood() const {
    const auto term = [&](double n) { return n > 0 ? n * std::log(n / (events + others)) : 0; };
    return term(events) + term(others);
  }
};

// Merges neighbouring bins, the least loss first, until each cut that is left pays its price.
std::vector<int> cuts_worth_making(std::vector<int> cuts, std::vector<BinCounts> bins) {
  double whole_gain = -std::accumulate(bins.begin(), bins.end(), BinCounts{}).log_likelihood();
  for (const BinCounts& bin : bins) whole_gain += bin.log_likelihood();
  const double price_of_certainty = std::max(kPriceOfCertainty, kShareForCertainty * whole_gain);
  while (cuts.size() > 1) {
    int weakest = -1;
    double least_gain = 0;
    for (int cut = 0; cut < count_of(cuts); ++cut) {
      const BinCounts& left = bins[cut];
      const BinCounts& right = bins[cut + 1];
      const double gain =
          left.log_likelihood() + right.log_likelihood() - (left + right).log_likelihood();
      const bool is_certain = left.is_certain() || right.is_certain();
      if (gain >= (is_certain ? price_of_certainty : kPriceOfCut)) continue;
      if (weakest < 0 || gain < least_gain) std::tie(weakest, least_gain) = std::pair(cut, gain);
    }
    if (weakest < 0) break;
    bins[weakest] = bins[weakest] + bins[weakest + 1];
    bins.erase(bins.begin() + weakest + 1);
    cuts.erase(cuts.begin() + weakest);
  }
  return cuts;
}

// Bins that are narrow where the rarer outcome is, and large enough to estimate a rate.
std::vector<ScoreGap> gaps_following_outcomes(ScoreRanges ranges, const SplitRanges& split,
                                              int most, double cases) {
  const double case_weight = total_of(ranges.weight) / cases;
  const double rarer = std::min(total_of(ranges.events), total_of(ranges.others)) / case_weight;
  const int count =
      static_cast<int>(std::clamp<double>(std::nearbyint(rarer) / kRarerCasesPerBin, 2, most));
  ranges = resolved(ranges, split, [&](const ScoreRanges& own) {
    std::set<int> needed = Quantiles(own, true).undecided(count);
    for (const auto& [first, last] : {extent_of(own.events), extent_of(own.others)})
      needed.insert({first, last});
    return needed;
  });
  const std::set<int> cuts =
      with_mixed_outer_bins(ranges, Quantiles(ranges, true).nearest_cuts(count));
  std::vector<BinCounts> bins;
  int start = 0;
  const auto close_bin = [&](int end) {
    bins.push_back({total_of(ranges.events.subspan(start, end - start)) / case_weight,
                    total_of(ranges.others.subspan(start, end - start)) / case_weight});
    start = end;
  };
  for (const int cut : cuts) close_bin(cut + 1);
  close_bin(ranges.size());
  return gaps_after(ranges, cuts_worth_making({cuts.begin(), cuts.end()}, std::move(bins)));
}

// Rounded up, and exact on cubes, as std::cbrt is not on every processor.
int cube_root_above(double number) {
  const double root = std::round(std::cbrt(number));
  return static_cast<int>(root * root * root < number ? root + 1 : root);
}

std::optional<std::vector<ScoreGap>> chosen_gaps(ScoreRanges ranges, const SplitRanges& split,
                                                 const BinOptions& options) {
  const double counted =
      options.case_weight ? total_of(ranges.weight) / *options.case_weight : total_of(ranges.rows);
  const double cases = std::max(std::nearbyint(std::min(counted, kMostCases)), 1.0);
  // The cube root balances a bin's noise against its width. A column with up to twice as many
  // values was probably rounded on purpose, and stays as it is.
  const bool is_automatic = options.bins == BinOptions::kAutomatic;
  const int count =
      is_automatic ? std::clamp(cube_root_above(cases), 2, kMostAutomaticBins) : options.bins;
  const int most_kept = is_automatic ? cube_root_above(8 * cases) : options.bins;

  ranges = resolved(ranges, split, [&](const ScoreRanges& own) {
    std::set<int> all;
    const bool are_few = count_of(possible_cuts(own)) < most_kept;
    for (int index = 0; are_few && index < own.size(); ++index) all.insert(index);
    return all;
  });
  if (const std::vector<int> cuts = possible_cuts(ranges); count_of(cuts) < most_kept) {
    if (is_automatic || !options.has_outcomes) return std::nullopt;
    return gaps_after(ranges, cuts);
  }
  if (is_automatic && total_of(ranges.events) > 0 && total_of(ranges.others) > 0)
    return gaps_following_outcomes(ranges, split, count, cases);
  ranges = resolved(ranges, split,
                    [&](const ScoreRanges& own) { return Quantiles(own, false).undecided(count); });
  return gaps_after(ranges, Quantiles(ranges, false).nearest_cuts(count));
}

std::set<int> outermost_ranges(const ScoreRanges& ranges) {
  std::set<int> outermost;
  for (int depth = 0; depth < std::min(kScoresThatShowCodes, ranges.size()); ++depth)
    outermost.insert({depth, ranges.size() - 1 - depth});
  return outermost;
}

}  // namespace

BinChoice choose_bins(ScoreRanges ranges, const SplitRanges& split, const BinOptions& options) {
  BinChoice choice;
  const auto is_whole = [](double score) { return score == std::floor(score); };
  if (options.may_have_codes && (is_whole(ranges.low.front()) || is_whole(ranges.high.back()))) {
    ranges = resolved(ranges, split, outermost_ranges);
    const auto [below, above] =
        count_special_codes(ranges.low, options.case_weight ? ranges.weight : ranges.rows,
                            options.case_weight.value_or(1));
    const int end = ranges.size() - above;
    std::vector<int> cuts;
    for (int index = 0; index < ranges.size(); ++index) {
      if (below <= index && index < end) continue;
      choice.codes.push_back(ranges.low[index]);
      cuts.push_back(index < below ? index : index - 1);
    }
    choice.code_gaps = gaps_after(ranges, cuts);
    for (std::span<const double>* part :
         {&ranges.low, &ranges.high, &ranges.weight, &ranges.rows, &ranges.events, &ranges.others})
      *part = part->subspan(below, end - below);
  }
  if (options.bins != BinOptions::kCutsAreGiven) choice.gaps = chosen_gaps(ranges, split, options);
  return choice;
}

}  // namespace expertagg::detail
