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

void centre_on_all_rows(std::vector<PoolTerm>& terms, const SignalColumns& signals,
                        const std::vector<double>& shares) {
  std::vector<double> consensus(shares.size());
  double overall = 0;
  for (std::size_t row = 0; row < shares.size(); ++row) {
    int speakers = 0;
    for (std::size_t j = 0; j < terms.size(); ++j) {
      if (std::isnan(signals[j][row])) continue;
      consensus[row] += (signals[j][row] + terms[j].centre - consensus[row]) / ++speakers;
    }
    overall += shares[row] * consensus[row];
  }
  for (std::size_t j = 0; j < terms.size(); ++j) {
    double present = 0;
    double excess = 0;
    for (std::size_t row = 0; row < shares.size(); ++row) {
      if (std::isnan(signals[j][row])) continue;
      present += shares[row];
      excess += shares[row] * (consensus[row] - overall);
    }
    if (present == 0) continue;
    terms[j].centre -= excess / present;
    for (double& signal : signals[j]) signal += excess / present;
  }
}

void fit_shared_factor(std::vector<PoolTerm>& terms, const SignalColumns& signals,
                       const std::vector<double>& shares) {
  std::vector<FactorGuess> factors(shares.size());
  for (int step = 0; step < kFactorSteps; ++step) {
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
      terms[j].loading = step == 0 ? std::sqrt(squares / present / 2) : products / factor_squares;
      const double own = step == 0 ? squares / 2 : squares - terms[j].loading * products;
      terms[j].precision = present / std::max(own, kLeastOwnVariance * squares);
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
