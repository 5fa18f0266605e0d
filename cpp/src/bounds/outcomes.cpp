// `RangeProblem::shares`: proportional fitting of each state's shares to the reports.
#include "expertagg/outcomes.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "bounds/convex_fit.hpp"
#include "bounds/learning.hpp"
#include "expertagg/errors.hpp"

namespace expertagg::detail {
namespace {

constexpr int kMostSweeps = 2000;
constexpr double kMetRate = 1e-11;         // relative
constexpr double kPrintedRadius = 0.0051;  // a range up to this wide is a figure's rounding
constexpr double kInformativeWidth = 0.5;
constexpr double kLeastStart = 1e-12;

// One event is held as two outcomes, of which the reports are about the first.
class ShareTable {
 public:
  ShareTable(const RangeModel& model, const std::vector<Rational>& agreed, int copies)
      : model_(model), copies_(copies), width_(std::max(copies, 2)), rows_(model.rows.size()) {
    for (int copy = 0; copy < count_of(model.weights); ++copy) {
      const double weight = estimate(model.weights[copy] * model.scale);
      if (copy % copies == 0) weights_.push_back(weight);
      for (const auto& [r, share] : model.columns[model.class_of_state[copy]]) {
        Row& row = rows_[r];
        row.is_sum |= row.outcome >= 0 && row.outcome != copy % copies;
        row.outcome = copy % copies;
        if (weight > 0) row.members.emplace_back(copy / copies, estimate(share) * weight);
      }
    }
    for (int r = 0; r < count_of(rows_); ++r) {
      const RangeRow& own = model.rows[r];
      const bool is_printed = estimate(own.rounding) <= kPrintedRadius;
      rows_[r].low = estimate(is_printed ? agreed[r] : own.low);
      rows_[r].high = estimate(is_printed ? agreed[r] : own.high);
    }
    std::erase_if(rows_, [](const Row& row) { return row.is_sum || row.members.empty(); });
    start_from_means();
  }

  [[nodiscard]] int states() const { return count_of(weights_); }

  /// Rakes to every row.
  void fit(Monitor& monitor) {
    // A state is looked at again only once a row has moved it.
    std::vector<int> moved_at(weights_.size(), 0);
    for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
      monitor.poll();
      bool is_met = true;
      for (const Row& row : rows_) {
        const auto is_fresh = [&](const auto& member) { return moved_at[member.first] >= sweep; };
        if (std::ranges::none_of(row.members, is_fresh) || !move_to(row)) continue;
        is_met = false;
        for (const auto& member : row.members) moved_at[member.first] = sweep + 1;
      }
      if (is_met) return;
    }
    project(monitor);
  }

  /// Those that have an informative row of their own.
  [[nodiscard]] std::vector<AreaMargins> margins(const ShareOptions& options) const {
    std::map<int, std::pair<std::map<int, double>, std::vector<double>>> by_area;
    for (const Row& row : rows_) {
      const int area = options.areas[row.members.front().first];
      const auto is_inside = [&](const auto& member) {
        return options.areas[member.first] == area;
      };
      if (row.high - row.low < kInformativeWidth && std::ranges::all_of(row.members, is_inside))
        by_area[area].second.resize(width_);
    }
    for (int state = 0; state < states(); ++state) {
      const auto found = by_area.find(options.areas[state]);
      if (found == by_area.end() || weights_[state] == 0) continue;
      found->second.first[options.groups[state]] += weights_[state];
      for (int o = 0; o < width_; ++o)
        found->second.second[o] += weights_[state] * shares_[place(state) + o];
    }
    std::vector<AreaMargins> areas;
    areas.reserve(by_area.size());
    for (auto& [area, own] : by_area)
      areas.push_back({{own.first.begin(), own.first.end()}, std::move(own.second)});
    return areas;
  }

  void start_from(const std::vector<double>& by_group, const std::vector<int>& groups) {
    for (int state = 0; state < states(); ++state) {
      for (int o = 0; o < width_; ++o)
        shares_[place(state) + o] = std::max(by_group[place(groups[state]) + o], kLeastStart);
      normalise(state);
    }
  }

  [[nodiscard]] std::vector<double> rates() const {
    std::vector<double> rates(model_.weights.size());
    for (int copy = 0; copy < count_of(rates); ++copy)
      rates[copy] = std::min(shares_[place(copy / copies_) + copy % copies_], 1.0);
    return rates;
  }

 private:
  struct Row {
    Sparse<double> members;  // states, with their weights in the row
    int outcome = -1;
    bool is_sum = false;
    double low = 0;
    double high = 1;
  };

  [[nodiscard]] std::size_t place(int state) const {
    return static_cast<std::size_t>(state) * width_;
  }

  void normalise(int state) {
    const std::span<double> own = std::span(shares_).subspan(place(state), width_);
    const double sum = std::reduce(own.begin(), own.end());
    for (double& share : own) share = sum > 0 ? share / sum : 1.0 / width_;
  }

  void start_from_means() {
    std::vector<double> means(width_, kLeastStart);
    std::vector<double> masses(width_, kLeastStart * width_);
    for (const Row& row : rows_) {
      for (const auto& member : row.members) {
        means[row.outcome] += member.second * (row.low + row.high) / 2;
        masses[row.outcome] += member.second;
      }
    }
    for (int o = 0; o < width_; ++o) means[o] /= masses[o];
    if (copies_ == 1) means[1] = 1 - means[0];
    shares_.resize(place(states()));
    start_from(means, std::vector<int>(states()));
  }

  // Returns whether the row was missed.
  bool move_to(const Row& row) {
    double with = 0;
    double without = 0;
    for (const auto& [state, weight] : row.members) {
      with += weight * shares_[place(state) + row.outcome];
      without += weight * (1 - shares_[place(state) + row.outcome]);
    }
    const double rate = with / (with + without);
    const double target = std::clamp(rate, row.low, row.high);
    if (std::abs(rate - target) <= kMetRate * target) return false;
    const double own = with > 0 ? target / with : 1;
    const double others = without > 0 ? (1 - target) / without : 1;
    for (const auto& member : row.members) {
      for (int o = 0; o < width_; ++o)
        shares_[place(member.first) + o] *= o == row.outcome ? own : others;
      normalise(member.first);
    }
    return true;
  }

  // Raking crawls where the rows force shares to 0, and the interior-point method finishes for it.
  void project(Monitor& monitor) {
    ConvexLoss loss{.entropy = copies_ > 1 ? Entropy::kOfCounts : Entropy::kOfRates,
                    .guesses = rates(),
                    .targets = std::vector<double>(model_.rows.size()),
                    .precisions = std::vector<double>(model_.rows.size())};
    std::vector<SignedRow> rows(model_.rows.size());
    for (int copy = 0; copy < count_of(loss.guesses); ++copy) {
      for (const auto& [r, share] : model_.columns[model_.class_of_state[copy]])
        rows[r].terms.emplace_back(copy, share);
      loss.weights.push_back(weights_[copy / copies_]);
    }
    for (int r = 0; r < count_of(rows); ++r) {
      rows[r].least = model_.rows[r].least;
      rows[r].most = model_.rows[r].most;
    }
    const std::vector<double> after =
        fit_convex(RangeModel(model_.weights, rows), loss, monitor).rates;
    for (int state = 0; state < states(); ++state) {
      if (weights_[state] == 0) continue;
      std::copy_n(after.begin() + static_cast<long>(state) * copies_, copies_,
                  &shares_[place(state)]);
      if (copies_ == 1) shares_[place(state) + 1] = 1 - after[state];
      normalise(state);
    }
  }

  const RangeModel& model_;
  int copies_;
  int width_;
  std::vector<Row> rows_;
  std::vector<double> weights_;  // by state
  std::vector<double> shares_;   // by state and then by outcome
};

}  // namespace
}  // namespace expertagg::detail

namespace expertagg {

std::vector<RateRange> outcome_sums(int states, int outcomes) {
  if (states < 0 || outcomes < 1) throw InputError("outcome_sums needs states and outcomes");
  const Rational mean = ratio(1, outcomes);
  std::vector<RateRange> sums(states, {.low = mean, .rate = mean, .high = mean});
  for (int state = 0; state < states; ++state) {
    for (int o = 0; o < outcomes; ++o) sums[state].members.emplace_back(state * outcomes + o, 1);
  }
  return sums;
}

Shares RangeProblem::shares(const ShareOptions& options, const Control& control) const {
  const int copies = detail::count_of(model_->weights);
  if (options.outcomes < 1 || copies % options.outcomes != 0)
    throw InputError("each state needs a copy for each outcome");
  const int states = copies / options.outcomes;
  const auto fits = [&](const std::vector<int>& own) {
    return detail::count_of(own) == states &&
           std::ranges::all_of(own, [&](int x) { return x >= 0 && x < states; });
  };
  const bool learns = !options.areas.empty() || !options.groups.empty();
  if (learns && !(fits(options.areas) && fits(options.groups)))
    throw InputError("each state needs an area and a group");

  detail::Monitor monitor(control);
  detail::ShareTable table(*model_, rates_, options.outcomes);
  table.fit(monitor);
  Shares result;
  const std::vector<detail::AreaMargins> areas =
      learns ? table.margins(options) : std::vector<detail::AreaMargins>();
  result.areas_used = detail::count_of(areas);
  if (areas.size() > 1) {
    const int groups = std::ranges::max(options.groups) + 1;
    result.separation = detail::separation(areas, groups);
    table.start_from(detail::learn_shares(areas, groups, monitor), options.groups);
    table.fit(monitor);
  }
  result.rates = table.rates();
  return result;
}

}  // namespace expertagg
