#include "forecast/clusters.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <vector>

#include "base/scramble.hpp"
#include "base/vectors.hpp"

namespace expertagg::detail {
namespace {

constexpr double kPairedRows = 3000;  // all pairs of about this many rows are compared
constexpr double kClusterErrors = 4;
// Weaker correlations also come from gaps that do tell of the outcome, but not additively.
constexpr double kLeastClusterCorrelation = 0.05;
constexpr int kWordBits = 64;

// Sums over the pairs of rows whose gaps differ in a given number of columns.
struct PairSums {
  double products = 0;
  double squared_products = 0;
  double squares = 0;  // what `products` would be under a correlation of 1
};

double effect_of_gaps(const Cases& cases, const std::vector<double>& residuals, Monitor& monitor) {
  const double stride = std::max(1.0, cases.rows() / kPairedRows);
  const std::size_t words = (cases.columns.size() + kWordBits - 1) / kWordBits;
  std::vector<std::uint64_t> gaps;
  std::vector<double> own;
  double squares = 0;
  for (int row = 0; row < cases.rows(); ++row) {
    if (std::ldexp(static_cast<double>(scramble(row)), -kWordBits) * stride > 1) continue;
    squares += std::pow(own.emplace_back(residuals[row]), 2);
    gaps.resize(gaps.size() + words);
    for (std::size_t j = 0; j < cases.columns.size(); ++j) {
      const auto is_gap = static_cast<std::uint64_t>(std::isnan(cases.columns[j].values[row]));
      gaps[gaps.size() - words + j / kWordBits] |= is_gap << (j % kWordBits);
    }
  }
  std::vector<PairSums> by_distance(cases.columns.size() + 1);
  for (std::size_t first = 0; first < own.size(); ++first) {
    monitor.poll();
    for (std::size_t second = 0; second < first; ++second) {
      int distance = 0;
      for (std::size_t word = 0; word < words; ++word) {
        distance += std::popcount(gaps[first * words + word] ^ gaps[second * words + word]);
      }
      const double product = own[first] * own[second];
      by_distance[distance].products += product;
      by_distance[distance].squared_products += product * product;
      by_distance[distance].squares += (own[first] * own[first] + own[second] * own[second]) / 2;
    }
  }
  PairSums near;
  double most = 0;
  for (const PairSums& sums : by_distance) {
    near.products += sums.products;
    near.squared_products += sums.squared_products;
    near.squares += sums.squares;
    const double least = std::max(kClusterErrors * std::sqrt(near.squared_products),
                                  kLeastClusterCorrelation * near.squares);
    if (near.products > least) most = std::max(most, near.products);
  }
  // A sample holds a pair `stride` times less often than it holds a row.
  return most > 0 ? 1 + 2 * stride * most / squares : 1;
}

}  // namespace

double design_effect(const Cases& cases, std::span<const double> forecasts,
                     std::span<const std::int64_t> questions, Monitor& monitor) {
  std::vector<double> residuals(cases.rows());
  for (int row = 0; row < cases.rows(); ++row) {
    residuals[row] = cases.shares[row] * (cases.outcomes[row] - forecasts[row]);
  }
  if (questions.empty()) return effect_of_gaps(cases, residuals, monitor);
  std::vector<double> totals(cases.rows());
  double apart = 0;
  for (int row = 0; row < cases.rows(); ++row) {
    totals[questions[row]] += residuals[row];
    apart += residuals[row] * residuals[row];
  }
  double together = 0;
  for (const double total : totals) together += total * total;
  return together > apart ? together / apart : 1;
}

}  // namespace expertagg::detail
