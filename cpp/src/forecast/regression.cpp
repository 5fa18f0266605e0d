#include "forecast/regression.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>
#include <utility>

#include "base/cholesky.hpp"
#include "base/vectors.hpp"

namespace expertagg::detail {
namespace {

using Spreads = PoolRegression::Spreads;
constexpr std::array kSpreadMembers{&Spreads::sharpness, &Spreads::reweighting,
                                    &Spreads::miscalibration, &Spreads::gaps};
// The prior's variances: of the intercept, the sharpness, the reweighting and each gap's shift.
using Variances = std::array<double, 4>;

// The prior's usual standard deviations: of the intercept, of the weights' sum, of their
// differences and of the sum of the shifts for missing values. Without outcomes the claims may be
// wrong, so the prior is tighter.
constexpr double kInterceptDeviation = 3;
constexpr double kSharpnessDeviation = 0.3;
constexpr double kReweightingWithOutcomes = 1;
constexpr double kReweightingWithout = 0.4;
constexpr double kGapDeviation = 0.5;
constexpr int kMostDoublings = 6;
// An expert's log odds are assumed to be too sharp or too flat by at least this share, plus the
// offset between the means. An expert who says only 0 or 1 gets a far larger error.
constexpr double kLeastMiscalibration = 0.02;
constexpr double kSureMiscalibration = 1;
// The errors follow Student's t with these degrees of freedom, since a few experts are far off.
constexpr double kTailDegrees = 3;
// An offset counts once it is beyond this many standard errors, in the fit and as a conflict.
constexpr double kDoubtfulErrors = 2;
constexpr double kConflictingErrors = 3;

constexpr int kMostPoolSteps = 60;
constexpr int kLastChoiceStep = 12;    // the spreads are then kept, so that the steps can settle
constexpr double kLongestMove = 1.5;   // root mean square, in log odds
constexpr double kSettledMove = 2e-3;  // what is left after such a step is about its square
constexpr double kJitter = 1e-12;      // relative; copies of one expert are dependent
constexpr int kCachedRows = 512;

double offset_beyond(const ClaimError& error, double standard_errors) {
  return std::sqrt(
      std::max(0.0, std::pow(error.offset, 2) - std::pow(standard_errors * error.sampling, 2)));
}

// The claims as a linear function of the coefficients, near the present ones.
class LinearClaims {
 public:
  LinearClaims(const Claims& claims, const std::vector<double>& coefficients,
               const std::vector<double>& centre, Monitor& monitor)
      : claims_(claims),
        monitor_(monitor),
        order_(count_of(coefficients)),
        curvature_(coefficients.size() * coefficients.size()),
        residual_(claims.targets) {
    add_rows(coefficients);
    std::vector<double> shift(order_);
    for (int k = 0; k < order_; ++k) shift[k] = coefficients[k] - centre[k];
    const std::vector<double> met = times(shift);
    for (int k = 0; k < order_; ++k) residual_[k] += met[k];
    for (const ClaimError& error : claims.errors) {
      shared_offset_ += std::pow(offset_beyond(error, kDoubtfulErrors), 2) / claims.experts;
    }
    // H C H is linear in the prior's variances, so one product for each serves for all choices.
    for (std::size_t part = 0; part < products_.size(); ++part) {
      std::vector<double>& product = products_[part];
      Variances unit{};
      unit[part] = 1;
      for (int k = 0; k < order_; ++k) {
        monitor.poll();
        const std::vector<double> column(&at(k, 0), &at(k, 0) + order_);
        const std::vector<double> row = times(prior_times(column, unit));
        product.insert(product.end(), row.begin(), row.end());
      }
    }
  }

  struct Solution {
    double evidence = -std::numeric_limits<double>::infinity();
    std::vector<double> duals;  // the residual over its covariance
  };

  // The standard deviation of the share by which this expert alone is too sharp.
  [[nodiscard]] double miscalibration(int expert, const Spreads& spreads) const {
    const ClaimError& error = claims_.errors[expert];
    const double offsets =
        (std::pow(offset_beyond(error, kDoubtfulErrors), 2) + shared_offset_) / 2;
    const double usual = std::hypot(kLeastMiscalibration, std::sqrt(offsets));
    return std::ldexp(usual + (error.is_sure ? kSureMiscalibration : 0), spreads.miscalibration);
  }

  [[nodiscard]] Solution solve(const Spreads& spreads, const std::vector<double>& distrust) const {
    const Variances prior = variances(spreads);
    UpperPanels covariance(order_);
    for (int j = 0; j < order_; ++j) {
      for (int i = 0; i <= j; ++i) {
        const int k = i * order_ + j;
        double& entry = covariance.at(i, j) = curvature_[k] / claims_.size;
        for (std::size_t part = 0; part < prior.size(); ++part) {
          entry += prior[part] * products_[part][k];
        }
      }
    }
    for (int j = 0; j < count_of(claims_.errors); ++j) {
      const double unit = claims_.errors[j].unit;
      covariance.at(j + 1, j + 1) += std::pow(unit * distrust[j] * miscalibration(j, spreads), 2);
      // Experts whose means differ may well all be too sharp together.
      for (int i = 0; i <= j; ++i)
        covariance.at(i + 1, j + 1) += unit * claims_.errors[i].unit * shared_offset_;
    }
    for (int k = 0; k < order_; ++k) {
      double& diagonal = covariance.at(k, k);
      diagonal = diagonal > 0 ? diagonal * (1 + kJitter * order_) : 1;
    }
    if (!factor_cholesky(covariance, monitor_)) return {};
    Solution solution{.duals = residual_};
    solution.duals.resize(covariance.order());
    solve_cholesky(covariance, solution.duals);
    solution.duals.resize(order_);
    const double misfit =
        std::inner_product(residual_.begin(), residual_.end(), solution.duals.begin(), 0.0);
    // Each spread is itself log-normal around its usual value.
    double rarity = 0;
    for (const auto member : kSpreadMembers)
      rarity += std::pow(std::numbers::ln2 * spreads.*member, 2);
    solution.evidence = -(misfit + log_determinant(covariance) + rarity) / 2;
    return solution;
  }

  // The likeliest coefficients, less the prior's centre.
  [[nodiscard]] std::vector<double> shift(const Spreads& spreads, const Solution& solution) const {
    return prior_times(times(solution.duals), variances(spreads));
  }

  // The root mean square change in the log odds, with each row weighted by its outcome's variance.
  [[nodiscard]] double move_of(const std::vector<double>& step) const {
    const double square = std::inner_product(step.begin(), step.end(), times(step).begin(), 0.0);
    return std::sqrt(std::max(0.0, square / at(0, 0)));
  }

 private:
  [[nodiscard]] const double& at(int row, int column) const {
    return curvature_[static_cast<std::size_t>(row) * order_ + column];
  }

  void add_rows(const std::vector<double>& coefficients) {
    DenseRows events(kCachedRows);
    DenseRows variances(kCachedRows);
    DenseRows weighted(kCachedRows);
    for (int start = 0; start < count_of(claims_.shares); start += kCachedRows) {
      monitor_.poll();
      const int rows = std::min(kCachedRows, count_of(claims_.shares) - start);
      const auto feature = [&](int k) { return claims_.features[k].data() + start; };
      std::ranges::fill(events, 0);
      for (int k = 0; k < order_; ++k) dense_add(events.data(), coefficients[k], feature(k), rows);
      for (int row = 0; row < rows; ++row) {
        const double rate = logistic(std::clamp(events[row], -30.0, 30.0));
        events[row] = claims_.shares[start + row] * rate;
        variances[row] = events[row] * (1 - rate);
      }
      for (int k = 0; k < order_; ++k) {
        residual_[k] -= dense_dot(events.data(), feature(k), rows);
        std::transform(feature(k), feature(k) + rows, variances.begin(), weighted.begin(),
                       std::multiplies<>());
        for (int other = 0; other <= k; ++other) {
          double& entry = curvature_[static_cast<std::size_t>(k) * order_ + other];
          entry += dense_dot(weighted.data(), feature(other), rows);
          curvature_[static_cast<std::size_t>(other) * order_ + k] = entry;
        }
      }
    }
  }

  [[nodiscard]] std::vector<double> times(const std::vector<double>& vector) const {
    std::vector<double> product(order_);
    for (int k = 0; k < order_; ++k) {
      product[k] = std::inner_product(vector.begin(), vector.end(), &at(k, 0), 0.0);
    }
    return product;
  }

  [[nodiscard]] Variances variances(const Spreads& spreads) const {
    const double usual = claims_.errors.empty() ? kReweightingWithOutcomes : kReweightingWithout;
    const int gaps = std::max(order_ - 1 - claims_.experts, 1);
    return {std::pow(kInterceptDeviation, 2),
            std::pow(std::ldexp(kSharpnessDeviation, spreads.sharpness), 2),
            std::pow(std::ldexp(usual, spreads.reweighting), 2),
            std::pow(std::ldexp(kGapDeviation, spreads.gaps), 2) / gaps};
  }

  // The prior's covariance C times a vector.
  [[nodiscard]] std::vector<double> prior_times(std::vector<double> vector,
                                                const Variances& prior) const {
    const auto [intercept, sharpness, reweighting, gap] = prior;
    const int experts = claims_.experts;
    const double mean = std::accumulate(&vector[1], &vector[1] + experts, 0.0) / experts;
    for (int k = 0; k < order_; ++k) {
      vector[k] = k == 0 || k > experts
                      ? (k == 0 ? intercept : gap) * vector[k]
                      : (sharpness * mean + reweighting * (vector[k] - mean)) / experts;
    }
    return vector;
  }

  const Claims& claims_;
  Monitor& monitor_;
  int order_;
  std::vector<double> curvature_;
  std::vector<double> residual_;  // of the claims, at the prior's centre
  std::array<std::vector<double>, std::tuple_size_v<Variances>> products_;
  double shared_offset_ = 0;  // the mean square
};

// Doubles or halves one spread at a time, for as long as the evidence rises.
void choose_spreads(const LinearClaims& linear, const std::vector<double>& distrust,
                    Spreads& spreads, LinearClaims::Solution& best) {
  for (bool has_risen = true; std::exchange(has_risen, false);) {
    for (const auto member : kSpreadMembers) {
      for (const int change : {1, -1, 2}) {
        Spreads other = spreads;
        other.*member += change;
        if (std::abs(other.*member) > kMostDoublings || other.miscalibration < 0) continue;
        LinearClaims::Solution solution = linear.solve(other, distrust);
        if (!(solution.evidence > best.evidence)) continue;
        spreads = other;
        best = std::move(solution);
        has_risen = true;
      }
    }
  }
}

}  // namespace

PoolRegression::PoolRegression(const Claims& claims, double level)
    : centre_(claims.features.size()), distrust_(claims.experts, 1), conflicts_(claims.experts) {
  centre_[0] = level;
  std::fill_n(&centre_[1], claims.experts, 1.0 / claims.experts);
  coefficients_ = centre_;
}

void PoolRegression::fit(const Claims& claims, Monitor& monitor) {
  double damping = 1;
  double last_move = std::numeric_limits<double>::infinity();
  for (int step = 0; step < kMostPoolSteps; ++step) {
    monitor.report("pool", step);
    const LinearClaims linear(claims, coefficients_, centre_, monitor);
    LinearClaims::Solution solution = linear.solve(spreads_, distrust_);
    if (step <= kLastChoiceStep) choose_spreads(linear, distrust_, spreads_, solution);
    if (solution.duals.empty()) return;

    std::vector<double> direction = linear.shift(spreads_, solution);
    for (int k = 0; k < count_of(direction); ++k) direction[k] += centre_[k] - coefficients_[k];
    const double move = linear.move_of(direction);
    if (!std::isfinite(move)) return;
    // Steps that stop shrinking are oscillating.
    if (step > kLastChoiceStep && move >= last_move) damping /= 2;
    const double length = damping * std::min(1.0, kLongestMove / move);
    for (int k = 0; k < count_of(direction); ++k) coefficients_[k] += length * direction[k];

    for (int j = 0; j < count_of(claims.errors); ++j) {
      const double usual = linear.miscalibration(j, spreads_);
      const double excess =
          std::pow(distrust_[j] * usual, 2) * claims.errors[j].unit * solution.duals[j + 1];
      // Overconfidence is the commoner fault, so it counts for more.
      conflicts_[j] = std::hypot(offset_beyond(claims.errors[j], kConflictingErrors),
                                 excess > 0 ? std::numbers::sqrt2 * excess : excess / 2);
      if (step > kLastChoiceStep) continue;
      const double surprise = std::pow(excess / usual, 2);
      distrust_[j] = std::sqrt(std::max(1.0, (kTailDegrees + surprise) / (kTailDegrees + 1)));
    }
    if (damping * move < kSettledMove) return;
    last_move = move;
  }
}

}  // namespace expertagg::detail
