#include "forecast/gaps.hpp"

#include <algorithm>
#include <cmath>

namespace expertagg::detail {
namespace {

constexpr int kFactorSteps = 12;
// a share of each signal's variance, so that no signal equals the factor
constexpr double kLeastOwnVariance = 0.02;

struct FactorGuess {
  double mean = 0;
  double variance = 1;
};

FactorGuess factor_at(const std::vector<PoolTerm>& terms, const SignalColumns& signals,
                      std::size_t row) {
  double evidence = 0;
  double precision = 1;
  for (std::size_t j = 0; j < terms.size(); ++j) {
    if (std::isnan(signals[j][row])) continue;
    evidence += terms[j].precision * terms[j].loading * signals[j][row];
    precision += terms[j].precision * terms[j].loading * terms[j].loading;
  }
  return {evidence / precision, 1 / precision};
}

}  // namespace

void shrink_to_others(const std::vector<Reading>& readings, std::span<double> estimates) {
  double total = 0;
  double coverage = 0;
  for (std::size_t j = 0; j < readings.size(); ++j) {
    if (!readings[j].is_usual) continue;
    total += readings[j].coverage * estimates[j];
    coverage += readings[j].coverage;
  }
  for (std::size_t j = 0; j < readings.size() && coverage > 0; ++j) {
    estimates[j] = std::lerp(total / coverage, estimates[j], readings[j].credibility);
  }
}

void centre_on_all_rows(const std::vector<Reading>& readings, std::vector<PoolTerm>& terms,
                        const SignalColumns& signals, const std::vector<double>& shares) {
  const auto speaks = [&](std::size_t j, std::size_t row) {
    return readings[j].is_usual && !std::isnan(signals[j][row]);
  };
  std::vector<double> consensus(shares.size());
  double overall = 0;
  double covered = 0;
  for (std::size_t row = 0; row < shares.size(); ++row) {
    int speakers = 0;
    for (std::size_t j = 0; j < terms.size(); ++j) {
      if (!speaks(j, row)) continue;
      consensus[row] += (signals[j][row] + terms[j].centre - consensus[row]) / ++speakers;
    }
    overall += shares[row] * consensus[row];
    covered += speakers > 0 ? shares[row] : 0;
  }
  std::vector<double> centres;
  for (std::size_t j = 0; j < terms.size(); ++j) {
    double present = 0;
    double excess = 0;
    for (std::size_t row = 0; row < shares.size(); ++row) {
      if (!speaks(j, row)) continue;
      present += shares[row];
      excess += shares[row] * (consensus[row] - overall / covered);
    }
    centres.push_back(terms[j].centre - (present > 0 ? excess / present : 0));
  }
  shrink_to_others(readings, centres);
  for (std::size_t j = 0; j < terms.size(); ++j) {
    for (double& signal : signals[j]) signal += terms[j].centre - centres[j];
    terms[j].centre = centres[j];
  }
}

void fit_shared_factor(const std::vector<Reading>& readings, std::vector<PoolTerm>& terms,
                       const SignalColumns& signals, const std::vector<double>& shares) {
  std::vector<FactorGuess> factors(shares.size());
  for (int step = 0; step < kFactorSteps; ++step) {
    std::vector<double> loadings(terms.size());
    std::vector<double> variances(terms.size());
    for (std::size_t j = 0; j < terms.size(); ++j) {
      double present = 0;
      double squares = 0;
      double products = 0;
      double factor_squares = 0;
      for (std::size_t row = 0; row < shares.size(); ++row) {
        const double signal = signals[j][row];
        if (std::isnan(signal)) continue;
        present += shares[row];
        squares += shares[row] * signal * signal;
        products += shares[row] * signal * factors[row].mean;
        factor_squares +=
            shares[row] * (factors[row].mean * factors[row].mean + factors[row].variance);
      }
      if (!(squares > 1e-24 * present)) continue;
      // At first, half of each signal's variance is shared.
      loadings[j] = step == 0 ? std::sqrt(squares / present / 2) : products / factor_squares;
      const double own = step == 0 ? squares / 2 : squares - loadings[j] * products;
      variances[j] = std::max(own, kLeastOwnVariance * squares) / present;
    }
    shrink_to_others(readings, loadings);
    shrink_to_others(readings, variances);
    for (std::size_t j = 0; j < terms.size(); ++j) {
      terms[j].loading = loadings[j];
      terms[j].precision = variances[j] > 0 ? 1 / variances[j] : 0;
    }
    for (std::size_t row = 0; row < shares.size(); ++row) {
      factors[row] = factor_at(terms, signals, row);
    }
  }
}

void fill_gaps(const std::vector<PoolTerm>& terms, const SignalColumns& signals) {
  for (const std::span<double> column : signals) {
    for (std::size_t row = 0; row < column.size(); ++row) {
      if (!std::isnan(column[row])) continue;
      const double factor = factor_at(terms, signals, row).mean;
      for (std::size_t j = 0; j < terms.size(); ++j) {
        if (std::isnan(signals[j][row])) signals[j][row] = terms[j].loading * factor;
      }
    }
  }
}

}  // namespace expertagg::detail
