#include "forecast/cases.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "base/scramble.hpp"
#include "expertagg/errors.hpp"

namespace expertagg::detail {
namespace {

constexpr double kSampledRows = 10'000;  // of each outcome

bool is_usable(PoolKind kind, double value, std::size_t rows) {
  if (kind == PoolKind::kProbability) return value >= 0 && value <= 1;
  if (kind == PoolKind::kScore) return std::abs(value) < 1e300;
  return value >= 0 && value < static_cast<double>(rows) && value == std::floor(value);
}

}  // namespace

Cases checked_cases(const PoolData& data) {
  if (data.columns.empty() || data.columns.front().values.empty()) {
    throw InputError("a pool needs at least one expert and one row");
  }
  const std::size_t rows = data.columns.front().values.size();
  const auto fits = [&](std::span<const double> own) { return own.empty() || own.size() == rows; };
  if (rows > std::numeric_limits<int>::max() || !fits(data.outcomes) || !fits(data.weights) ||
      !(data.sample_size >= 0 && std::isfinite(data.sample_size))) {
    throw InputError(
        "outcomes and weights need one entry per row, and sample_size must be at least 0");
  }
  const auto is_question = [&](std::int64_t code) {
    return code >= 0 && std::cmp_less(code, rows);
  };
  if (!data.questions.empty() &&
      (data.questions.size() != rows || !std::ranges::all_of(data.questions, is_question))) {
    throw InputError("questions need one entry per row, from 0 to under the number of rows");
  }
  Cases cases{.columns = data.columns, .outcomes = data.outcomes};
  std::vector<bool> counts(rows, cases.has_outcomes());
  for (const PoolColumn& column : data.columns) {
    if (column.values.size() != rows) throw InputError("the columns differ in length");
    if (column.kind != PoolKind::kProbability && !cases.has_outcomes()) {
      throw InputError("scores and labels need outcomes");
    }
    for (std::size_t row = 0; row < rows; ++row) {
      if (std::isnan(column.values[row])) continue;
      if (!is_usable(column.kind, column.values[row], rows)) {
        throw InputError("a value in row " + std::to_string(row) +
                         " is not valid for the kind of its column");
      }
      if (!cases.has_outcomes()) counts[row] = true;
    }
  }
  if (!std::ranges::all_of(data.outcomes, [](double share) { return share >= 0 && share <= 1; })) {
    throw InputError("an outcome is outside [0, 1]");
  }

  // Without outcomes, a row with no forecast carries no information.
  cases.shares.resize(rows);
  double total = 0;
  for (std::size_t row = 0; row < rows; ++row) {
    const double weight = data.weights.empty() ? 1 : data.weights[row];
    if (!(weight >= 0)) throw InputError("a weight is negative or missing");
    total += cases.shares[row] = counts[row] ? weight : 0;
    cases.size += static_cast<double>(cases.shares[row] > 0);
  }
  if (!(total > 0 && std::isfinite(total))) {
    throw InputError("the rows with a forecast need a positive, finite total weight");
  }
  for (double& share : cases.shares) share /= total;
  if (data.sample_size > 0) cases.size = data.sample_size;
  return cases;
}

CaseSample::CaseSample(const Cases& all) : values_(all.columns.size() + 1) {
  const auto stratum = [&](int row) { return all.has_outcomes() && all.outcomes[row] > 0 ? 1 : 0; };
  std::array<double, 2> sizes{};
  for (int row = 0; row < all.rows(); ++row) {
    sizes[stratum(row)] += static_cast<double>(all.shares[row] > 0);
  }
  const double wanted = all.has_outcomes() ? kSampledRows : 2 * kSampledRows;
  double total = 0;
  for (int row = 0; row < all.rows(); ++row) {
    // Rows are chosen by a hash, since a fixed stride could align with a pattern in the table.
    const double stride = std::max(1.0, sizes[stratum(row)] / wanted);
    const double lot = std::ldexp(static_cast<double>(scramble(row)), -64);
    if (all.shares[row] == 0 || (stride > 1 && lot * stride >= 1)) continue;
    total += cases_.shares.emplace_back(all.shares[row] * stride);
    counts_.push_back(all.shares[row] * all.size);
    for (std::size_t j = 0; j < all.columns.size(); ++j) {
      values_[j].push_back(all.columns[j].values[row]);
    }
    if (all.has_outcomes()) values_.back().push_back(all.outcomes[row]);
  }
  for (double& share : cases_.shares) share /= total;
  for (std::size_t j = 0; j < all.columns.size(); ++j) {
    cases_.columns.push_back({all.columns[j].kind, values_[j]});
  }
  cases_.outcomes = values_.back();
  // The rarer outcome limits what the rows can tell.
  const double rarer = all.has_outcomes() ? std::min(sizes[0], sizes[1]) : sizes[0];
  cases_.size = all.size / std::max(1.0, (rarer > 0 ? rarer : sizes[0] + sizes[1]) / wanted);
}

}  // namespace expertagg::detail
