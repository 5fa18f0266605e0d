#include "bounds/learning.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/vectors.hpp"

namespace expertagg::detail {
namespace {

constexpr int kLearningSteps = 400;  // each twice as long as that of plain EM
constexpr int kStepsPerRefit = 10;   // of the areas' weights and of the loyalty prior
constexpr int kStepsBeforeLoyalty = 100;
constexpr int kLoyaltySweeps = 10;
constexpr double kEvenPrior = 0.005;    // in mean areas
constexpr double kLoyaltyPrior = 0.12;  // in mean areas, for a group of mean size
constexpr double kTypicalDivergences = 3;
constexpr double kTinyCount = 1e-100;

class ShareLearner {
 public:
  ShareLearner(const std::vector<AreaMargins>& areas, int groups)
      : areas_(areas),
        groups_(groups),
        outcomes_(count_of(areas.front().outcomes)),
        overall_(outcomes_),
        group_shares_(groups),
        loyal_(static_cast<std::size_t>(groups) * outcomes_),
        factors_(areas.size(), std::vector<double>(outcomes_, 1)),
        weights_(areas.size(), 1),
        divergences_(areas.size()) {
    for (const AreaMargins& area : areas)
      sizes_.push_back(std::reduce(area.outcomes.begin(), area.outcomes.end()));
    total_ = std::reduce(sizes_.begin(), sizes_.end());
    for (const AreaMargins& area : areas) {
      for (int o = 0; o < outcomes_; ++o) overall_[o] += area.outcomes[o] / total_;
      for (const auto& [g, people] : area.people) group_shares_[g] += people / total_;
    }
    for (int g = 0; g < groups; ++g) {
      for (const double share : overall_) shares_.push_back(share + kTinyCount);
    }
  }

  std::vector<double> run(Monitor& monitor) && {
    for (int step = 0; step < kLearningSteps; ++step) {
      monitor.report("estimate", step);
      monitor.poll();
      const bool reweighs = step % kStepsPerRefit == kStepsPerRefit - 1;
      std::vector<double> counts(shares_.size());
      const double scale =
          total_ / std::inner_product(sizes_.begin(), sizes_.end(), weights_.begin(), 0.0);
      for (int a = 0; a < count_of(areas_); ++a)
        rake_area(a, scale * weights_[a], reweighs, counts);
      if (step >= kStepsBeforeLoyalty && step % kStepsPerRefit == 0) fit_loyalty();
      for (int g = 0; g < groups_; ++g) move_shares(g, counts);
      if (reweighs) reweigh();
    }
    return std::move(shares_);
  }

 private:
  [[nodiscard]] std::span<double> of_group(std::vector<double>& table, int g) const {
    return std::span(table).subspan(static_cast<std::size_t>(g) * outcomes_, outcomes_);
  }

  // One step of raking. Adds the raked counts, each over its share.
  void rake_area(int a, double weight, bool measures, std::vector<double>& counts) {
    const AreaMargins& area = areas_[a];
    std::vector<double>& factors = factors_[a];
    const auto reach = [&](int g) {
      return std::inner_product(factors.begin(), factors.end(), of_group(shares_, g).begin(),
                                kTinyCount);
    };
    sums_.assign(outcomes_, kTinyCount);
    for (const auto& [g, people] : area.people) {
      const double factor = people / reach(g);
      const std::span<const double> shares = of_group(shares_, g);
      for (int o = 0; o < outcomes_; ++o) sums_[o] += factor * shares[o];
    }
    for (int o = 0; o < outcomes_; ++o) factors[o] = area.outcomes[o] / sums_[o];
    double divergence = 0;
    for (const auto& [g, people] : area.people) {
      const double own = reach(g);
      const std::span<double> row = of_group(counts, g);
      for (int o = 0; o < outcomes_; ++o) row[o] += weight * people / own * factors[o];
      if (measures) divergence -= people * std::log(own);
    }
    if (!measures) return;
    for (int o = 0; o < outcomes_; ++o)
      divergence += area.outcomes[o] * std::log(factors[o] + kTinyCount);
    divergences_[a] = std::max(divergence, 0.0);
  }

  void move_shares(int g, std::vector<double>& counts) {
    const double mean_area = total_ / count_of(areas_);
    const double loyalty = kLoyaltyPrior * mean_area * std::sqrt(group_shares_[g] * groups_);
    const std::span<double> shares = of_group(shares_, g);
    const std::span<double> row = of_group(counts, g);
    for (int o = 0; o < outcomes_; ++o) {
      const double count = row[o] * shares[o] + kEvenPrior * mean_area / outcomes_ +
                           loyalty * of_group(loyal_, g)[o];
      shares[o] = count * count / shares[o];
    }
    const double sum = std::reduce(shares.begin(), shares.end());
    for (double& share : shares) share = share / sum + kTinyCount;
  }

  // An area that the common shares explain badly counts for less.
  void reweigh() {
    std::vector<double> sorted = divergences_;
    const auto median = sorted.begin() + std::ssize(sorted) / 2;
    std::ranges::nth_element(sorted, median);
    const double floor = kTypicalDivergences * *median + 1e-12 * total_;
    for (int a = 0; a < count_of(areas_); ++a) weights_[a] = floor / (floor + divergences_[a]);
  }

  // Each group keeps its share of the outcome that it favours most. The rest of every group spreads
  // over the other outcomes in the same proportions, which is quasi-independence.
  void fit_loyalty() {
    std::vector<int> favourites(groups_);
    for (int g = 0; g < groups_; ++g) {
      const auto lift = [&](int o) {
        return overall_[o] > 0 ? of_group(shares_, g)[o] / overall_[o] : 0;
      };
      for (int o = 0; o < outcomes_; ++o) {
        if (lift(o) > lift(favourites[g])) favourites[g] = o;
      }
    }
    std::vector<double> appeal(outcomes_, 1);
    std::vector<double> rests(groups_);
    for (int sweep = 0; sweep < kLoyaltySweeps; ++sweep) {
      std::vector<double> seen(outcomes_, kTinyCount);
      std::vector<double> open(outcomes_, kTinyCount);
      for (int g = 0; g < groups_; ++g) {
        double others = kTinyCount;
        for (int o = 0; o < outcomes_; ++o) others += o == favourites[g] ? 0 : appeal[o];
        rests[g] = std::max(1 - of_group(shares_, g)[favourites[g]], 0.0) / others;
        for (int o = 0; o < outcomes_; ++o) {
          if (o == favourites[g] || group_shares_[g] == 0) continue;
          seen[o] += of_group(shares_, g)[o];
          open[o] += rests[g];
        }
      }
      for (int o = 0; o < outcomes_; ++o) appeal[o] = seen[o] / open[o];
    }
    for (int g = 0; g < groups_; ++g) {
      for (int o = 0; o < outcomes_; ++o)
        of_group(loyal_, g)[o] =
            o == favourites[g] ? of_group(shares_, g)[o] : rests[g] * appeal[o];
    }
  }

  const std::vector<AreaMargins>& areas_;
  int groups_;
  int outcomes_;
  double total_ = 0;
  std::vector<double> overall_;       // each outcome's share of everyone
  std::vector<double> group_shares_;  // and each group's
  std::vector<double> shares_;        // p
  std::vector<double> loyal_;         // the shares to which the loyalty prior pulls
  std::vector<std::vector<double>>
      factors_;  // by area, as are the next three: raking's, by outcome
  std::vector<double> sizes_;
  std::vector<double> weights_;
  std::vector<double> divergences_;
  std::vector<double> sums_;
};

}  // namespace

std::vector<double> learn_shares(const std::vector<AreaMargins>& areas, int groups,
                                 Monitor& monitor) {
  return ShareLearner(areas, groups).run(monitor);
}

double separation(const std::vector<AreaMargins>& areas, int groups) {
  std::vector<double> totals(groups);
  double total = 0;
  double alike_within = 0;  // the chance that two people of one area are in one group, times total
  for (const AreaMargins& area : areas) {
    const double size = std::reduce(area.outcomes.begin(), area.outcomes.end());
    total += size;
    for (const auto& [g, people] : area.people) {
      totals[g] += people;
      alike_within += people * people / size;
    }
  }
  const double alike =
      std::inner_product(totals.begin(), totals.end(), totals.begin(), 0.0) / total;
  return total - alike > 1e-12 * total ? std::max(0.0, (alike_within - alike) / (total - alike))
                                       : 0;
}

}  // namespace expertagg::detail
