#include "forecast/claims.hpp"

#include <algorithm>
#include <cmath>

namespace expertagg::detail {
namespace {

constexpr double kSureShare = 0.98;
constexpr double kLeastVariance = 1e-12;

// The mean on each row of the forecasts that are not missing.
std::vector<double> mean_forecasts(const Cases& cases) {
  std::vector<double> means(cases.rows());
  std::vector<int> counts(cases.rows());
  for (const PoolColumn& column : cases.columns) {
    for (int row = 0; row < cases.rows(); ++row) {
      if (std::isnan(column.values[row])) continue;
      means[row] += column.values[row];
      ++counts[row];
    }
  }
  for (int row = 0; row < cases.rows(); ++row) means[row] /= std::max(counts[row], 1);
  return means;
}

// Estimates each claim's error, and returns the event rate according to the median expert. Each
// expert is compared with the others on its own rows, since those need not be typical.
double estimate_claim_errors(const Cases& cases, const SignalColumns& signals,
                             std::vector<ClaimError>& errors) {
  const std::vector<double> means = mean_forecasts(cases);
  std::vector<double> variances;
  std::vector<double> gaps;
  for (std::size_t j = 0; j < signals.size(); ++j) {
    ClaimError& error = errors.emplace_back();
    double present = 0;
    double sure = 0;
    double& variance = variances.emplace_back();
    for (int row = 0; row < cases.rows(); ++row) {
      const double forecast = cases.columns[j].values[row];
      if (std::isnan(forecast)) continue;
      const double share = cases.shares[row];
      const double gap = forecast - means[row];
      present += share;
      sure += forecast == 0 || forecast == 1 ? share : 0;
      variance += share * means[row] * (1 - means[row]);
      error.unit += share * means[row] * (1 - means[row]) * signals[j][row] * signals[j][row];
      error.offset += share * gap;
      error.sampling += share * gap * gap;
    }
    if (present == 0) continue;
    gaps.push_back(error.offset /= present);
    error.sampling = std::sqrt(error.sampling / cases.size) / present;
    error.is_sure = sure > kSureShare * present;
    variance = std::max(variance / present, kLeastVariance);
  }
  std::ranges::sort(gaps);
  const double median = (gaps[gaps.size() / 2] + gaps[(gaps.size() - 1) / 2]) / 2;
  for (std::size_t j = 0; j < errors.size(); ++j) {
    if (variances[j] == 0) continue;
    errors[j].offset = (errors[j].offset - median) / variances[j];
    errors[j].sampling /= variances[j];
  }
  double rate = median;
  for (int row = 0; row < cases.rows(); ++row) rate += cases.shares[row] * means[row];
  return std::clamp(rate, 0.0, 1.0);
}

// E[f z] for each expert. A filled-in signal is a sum of others, so its claim is that sum of
// theirs.
std::vector<double> stated_claims(const Cases& cases, const std::vector<PoolTerm>& terms,
                                  const SignalColumns& signals) {
  constexpr int kBlockRows = 4096;
  std::vector<double> claims(terms.size());
  std::vector<DenseRows> products(terms.size(), DenseRows(kBlockRows));
  for (int start = 0; start < cases.rows(); start += kBlockRows) {
    const int rows = std::min(kBlockRows, cases.rows() - start);
    for (std::size_t j = 0; j < terms.size(); ++j) {
      for (int k = 0; k < rows; ++k) {
        products[j][k] = cases.columns[j].values[start + k] * signals[j][start + k];
      }
    }
    fill_gaps(terms, first_rows(products, rows));
    for (std::size_t j = 0; j < terms.size(); ++j) {
      for (int k = 0; k < rows; ++k) claims[j] += cases.shares[start + k] * products[j][k];
    }
  }
  return claims;
}

}  // namespace

SignalColumns first_rows(std::span<DenseRows> columns, int rows) {
  SignalColumns views;
  for (DenseRows& column : columns) views.emplace_back(column.data(), rows);
  return views;
}

Claims::Claims(const Cases& all, const Cases& cases, const std::vector<Reading>& readings,
               const std::vector<PoolTerm>& terms, const std::vector<int>& marked)
    : experts(static_cast<int>(terms.size())),
      size(cases.size),
      shares(cases.shares.begin(), cases.shares.end()) {
  const int length = padded(cases.rows());
  shares.resize(length);
  features.emplace_back(length, 1.0);
  for (std::size_t j = 0; j < terms.size() + marked.size(); ++j) features.emplace_back(length);
  const SignalColumns signals = first_rows({&features[1], terms.size()}, cases.rows());
  for (int j = 0; j < experts; ++j) {
    write_signals(terms[j], cases.columns[j].values, signals[j]);
    if (cases.columns[j].kind == PoolKind::kLabel) {
      leave_own_outcome_out(all, cases, j, terms[j], signals[j]);
    }
  }
  if (!cases.has_outcomes()) {
    targets = stated_claims(cases, terms, signals);
    targets.insert(targets.begin(), estimate_claim_errors(cases, signals, errors));
  }
  for (std::size_t k = 0; k < marked.size(); ++k) {
    const double credibility = readings[marked[k]].credibility;
    std::ranges::transform(signals[marked[k]], features[1 + experts + k].begin(),
                           [&](double signal) { return std::isnan(signal) ? credibility : 0; });
  }
  fill_gaps(terms, signals);
  if (!cases.has_outcomes()) return;

  for (int j = 0; j < experts; ++j) {
    for (double& signal : signals[j]) signal *= readings[j].slope;
  }
  DenseRows events(length);
  for (int row = 0; row < cases.rows(); ++row) events[row] = shares[row] * cases.outcomes[row];
  for (const DenseRows& feature : features) {
    targets.push_back(dense_dot(events.data(), feature.data(), length));
  }
}

}  // namespace expertagg::detail
