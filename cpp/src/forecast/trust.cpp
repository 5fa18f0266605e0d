#include "forecast/trust.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/vectors.hpp"
#include "forecast/signals.hpp"

namespace expertagg::detail {
namespace {

constexpr double kClearErrors = 3;  // standard errors of a correlation
constexpr double kOpposedCorrelation = -0.1;
// A guesser claims to explain this share of the outcome's variance, and half as much as the others.
constexpr double kConfidentShare = 0.15;

// Each measure counts for nothing up to the first number, and in full from the second.
struct Ramp {
  double start;
  double end;

  [[nodiscard]] double at(double x) const {
    return x > start ? std::min((x - start) / (end - start), 1.0) : 0;
  }
};
constexpr Ramp kDisagreement{0.15, 0.4};  // the variance within a row, over the loss claimed
constexpr Ramp kDependence{0.04, 0.12};   // a correlation
constexpr Ramp kUsualConflict{0.2, 0.7};  // in log odds

double median_of(std::vector<double> values) {
  std::ranges::sort(values);
  return (values[values.size() / 2] + values[(values.size() - 1) / 2]) / 2;
}

// The forecasts that some of the experts make on each row.
struct RowSums {
  RowSums(const Cases& cases, const std::vector<int>& experts)
      : sums(cases.rows()), counts(cases.rows()) {
    for (const int j : experts) {
      for (int row = 0; row < cases.rows(); ++row) {
        if (std::isnan(cases.columns[j].values[row])) continue;
        sums[row] += cases.columns[j].values[row];
        ++counts[row];
      }
    }
  }

  std::vector<double> sums;
  std::vector<int> counts;
};

// One expert's forecast f and the others' mean m, on the rows that have both. x is a function of f.
struct Moments {
  Moments(const Cases& cases, const RowSums& rows, int expert, std::span<const double> x) {
    const std::span<const double> own = cases.columns[expert].values;
    const auto for_each_row = [&](const auto& add) {
      for (int row = 0; row < cases.rows(); ++row) {
        if (std::isnan(own[row]) || rows.counts[row] < 2) continue;
        add(cases.shares[row], own[row], (rows.sums[row] - own[row]) / (rows.counts[row] - 1),
            x[row]);
      }
    };
    double mean = 0;
    double others_mean = 0;
    for_each_row([&](double weight, double f, double m, double /*x*/) {
      share += weight;
      mean += weight * f;
      others_mean += weight * m;
    });
    if (share == 0) return;
    mean /= share;
    others_mean /= share;
    for_each_row([&](double weight, double f, double m, double value) {
      with_own += weight / share * value * (f - mean);
      with_others += weight / share * value * (m - others_mean);
      others_variance += weight / share * (m - others_mean) * (m - others_mean);
    });
    constexpr double kLeastVariance = 1e-14;
    if (with_own < kLeastVariance || others_variance < kLeastVariance) return;
    explained = with_own / (mean * (1 - mean));
    correlation = with_others / std::sqrt(with_own * others_variance);
  }

  double share = 0;
  double with_own = 0;     // Cov(x, f)
  double with_others = 0;  // Cov(x, m)
  double others_variance = 0;
  // These two are for x = f. A calibrated f explains Var(f) / Var(Y) of the outcome's variance.
  double explained = 0;
  double correlation = 0;
};

std::vector<Moments> moments_of(const Cases& cases, const RowSums& rows,
                                const std::vector<int>& experts) {
  std::vector<Moments> moments;
  moments.reserve(experts.size());
  for (const int j : experts) moments.emplace_back(cases, rows, j, cases.columns[j].values);
  return moments;
}

// Calibrated experts whose evidence is independent given the outcome have Cov(f, g) = Var(f) times
// the share that g explains. A guesser falls far short of that, while the others agree.
PoolFault fault_of(const std::vector<Moments>& moments, int suspect, double size) {
  const Moments& own = moments[suspect];
  const double error = 1 / std::sqrt(own.share * size);
  if (own.correlation < std::min(kOpposedCorrelation, -kClearErrors * error)) {
    return PoolFault::kOpposed;
  }
  std::vector<double> explained;
  std::vector<double> agreement;
  for (int j = 0; j < count_of(moments); ++j) {
    if (j == suspect) continue;
    explained.push_back(moments[j].explained);
    agreement.push_back(moments[j].correlation);
  }
  const double usual = median_of(explained);
  if (moments.size() < 3 || own.explained < std::max(kConfidentShare, usual / 2)) {
    return PoolFault::kNone;
  }
  const double expected =
      std::min(usual * std::sqrt(own.with_own / own.others_variance), median_of(agreement));
  const bool is_guessing =
      own.correlation < std::min(expected / 3, expected - kClearErrors * error);
  return is_guessing && expected > kClearErrors / std::sqrt(size) ? PoolFault::kGuessing
                                                                  : PoolFault::kNone;
}

// How far the experts are from independent, either outright or given the outcome. The second is
// tested on forecasts and on their log odds, since overconfidence can mimic it on one scale.
double dependence_of(const Cases& cases, const RowSums& rows, const std::vector<int>& experts,
                     const std::vector<PoolTerm>& terms) {
  const std::vector<Moments> plain = moments_of(cases, rows, experts);
  std::vector<Moments> by_signal;
  std::vector<double> signals(cases.rows());
  double explained = 0;
  double correlation = 0;
  for (const int j : experts) {
    write_signals(terms[j], cases.columns[j].values, signals);
    by_signal.emplace_back(cases, rows, j, signals);
    explained += plain[j].explained;
    correlation += plain[j].correlation / count_of(experts);
  }
  const auto given_outcome = [&](const std::vector<Moments>& moments) {
    double excess = 0;
    double most = 0;
    for (const int j : experts) {
      const double by_others = (explained - plain[j].explained) / (count_of(experts) - 1);
      excess += moments[j].share * (moments[j].with_others - by_others * moments[j].with_own);
      most += moments[j].share * (1 - by_others) * moments[j].with_own;
    }
    return std::abs(excess) < most ? std::abs(excess) / most : 1;
  };
  return std::min(std::abs(correlation), std::max(given_outcome(plain), given_outcome(by_signal)));
}

std::vector<int> all_experts(const Cases& cases) {
  std::vector<int> experts(cases.columns.size());
  std::iota(experts.begin(), experts.end(), 0);
  return experts;
}

}  // namespace

// The worst goes first, since it also lowers the others' correlations.
std::vector<PoolFault> find_faults(const Cases& cases, Monitor& monitor) {
  std::vector<PoolFault> faults(cases.columns.size(), PoolFault::kNone);
  std::vector<int> left = all_experts(cases);
  while (left.size() > 1 && (2 * (left.size() - 1) > faults.size() || faults.size() == 2)) {
    monitor.poll();
    const std::vector<Moments> moments = moments_of(cases, RowSums(cases, left), left);
    int worst = -1;
    for (int k = 0; k < count_of(left); ++k) {
      const bool is_worse = worst < 0 || moments[k].correlation < moments[worst].correlation;
      if (is_worse && fault_of(moments, k, cases.size) != PoolFault::kNone) worst = k;
    }
    if (worst < 0) break;
    if (faults.size() == 2) return {PoolFault::kOpposed, PoolFault::kOpposed};
    faults[left[worst]] = fault_of(moments, worst, cases.size);
    left.erase(left.begin() + worst);
  }
  return faults;
}

double share_of_mean(const Cases& cases, const std::vector<PoolTerm>& terms) {
  if (terms.size() < 2) return 0;
  const std::vector<int> experts = all_experts(cases);
  const RowSums rows(cases, experts);
  double variance = 0;
  double claimed = 0;
  std::vector<double> conflicts;
  for (const int j : experts) {
    conflicts.push_back(terms[j].conflict);
    for (int row = 0; row < cases.rows(); ++row) {
      const double forecast = cases.columns[j].values[row];
      const int count = rows.counts[row];
      if (std::isnan(forecast) || count < 2) continue;
      variance += cases.shares[row] * std::pow(forecast - rows.sums[row] / count, 2) / (count - 1);
      claimed += cases.shares[row] * forecast * (1 - forecast) / count;
    }
  }
  if (variance == 0) return 0;
  const double disagreement = variance < claimed ? variance / claimed : 1;
  return std::max(
      kDisagreement.at(disagreement) * kDependence.at(dependence_of(cases, rows, experts, terms)),
      kUsualConflict.at(median_of(conflicts)));
}

}  // namespace expertagg::detail
