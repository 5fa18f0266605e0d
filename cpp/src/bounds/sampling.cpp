#include "bounds/sampling.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "bounds/convex_fit.hpp"
#include "lp/exact_simplex.hpp"

namespace expertagg::detail {
namespace {

constexpr double kLeastTail = 0.001;
constexpr int kReweightings = 3;
constexpr int kShiftDigits = 9;
constexpr double kUnmoved = 1e-5;      // standard errors
constexpr double kFreeVariance = 1e6;  // of a class's events, over that of its rows
constexpr double kProjectionRidge = 1e-12;
constexpr double kLeastDeviation = 1e-9;  // relative to the rate
constexpr double kMostOfTheRest = 0.8;    // of the way from the score limit to a rate of 0 or 1
constexpr int kBisections = 50;
constexpr double kIgnored = std::numeric_limits<double>::infinity();

// The covariance of the rows' events, if each has its own error and the free classes may hold
// anything. Least squares leaves the residual V M^-1 e of errors e, with V their own variances.
SparseCholesky row_covariance(const RangeModel& model, const std::vector<double>& variances,
                              const std::vector<bool>& is_fixed, Monitor& monitor) {
  std::vector<MatrixEntry> entries;
  std::vector<double> diagonal = variances;
  for (int k = 0; k < model.classes(); ++k) {
    if (is_fixed[k] || sgn(model.masses[k]) == 0) continue;
    Sparse<double> column;
    double spread = 0;
    for (const auto& [r, share] : model.columns[k]) {
      if (variances[r] == kIgnored) continue;
      column.emplace_back(r, estimate(share));
      spread = std::max(spread, kFreeVariance * variances[r]);
    }
    for (const auto& [r, share] : column) {
      diagonal[r] += spread * share * share;
      for (const auto& [other, others] : column) {
        if (other < r) entries.push_back({r, other, spread * share * others});
      }
    }
  }
  for (int r = 0; r < count_of(diagonal); ++r) {
    const bool is_used = diagonal[r] > 0 && diagonal[r] != kIgnored;
    entries.push_back({r, r, is_used ? diagonal[r] * (1 + kProjectionRidge) : 1});
  }
  return {entries, count_of(diagonal), monitor};
}

double chi_square_tail(double statistic, int degrees) {
  const double half = statistic / 2;
  const bool is_odd = degrees % 2 == 1;
  double tail = is_odd ? std::erfc(std::sqrt(half)) : 0;
  double log_term = is_odd ? std::log(2 * std::sqrt(half / std::numbers::pi)) - half : -half;
  for (int k = is_odd ? 3 : 2; k <= degrees; k += 2) {
    tail += std::exp(log_term);
    log_term += std::log(statistic / k);
  }
  return tail;
}

// The sum of the residuals' variances, in which a limit that binds counts as one more equation.
int residual_degrees(const RangeModel& model, const ConvexLoss& loss, const ConvexFit& fit,
                     Monitor& monitor) {
  std::vector<double> variances;
  for (int r = 0; r < count_of(model.rows); ++r) {
    const double mass = estimate(model.rows[r].mass * model.scale);
    const double otherwise = fit.is_row_at_limit[r] ? 0 : kIgnored;
    variances.push_back(loss.precisions[r] > 0 ? mass * mass / loss.precisions[r] : otherwise);
  }
  const SparseCholesky covariance =
      row_covariance(model, variances, fit.is_class_at_limit, monitor);
  double degrees = 0;
  for (int r = 0; r < count_of(variances); ++r) {
    if (std::abs(fit.totals[r] - loss.targets[r]) * std::sqrt(loss.precisions[r]) <= kUnmoved)
      continue;
    monitor.poll();
    std::vector<double> unit(variances.size());
    unit[r] = variances[r];
    degrees += std::clamp(covariance.solve(unit)[r], 0.0, 1.0);
  }
  return std::isfinite(degrees) ? std::max(1, static_cast<int>(std::lround(degrees))) : 1;
}

// Each sampled row's rate, as near to its target as exact agreement allows.
std::optional<Sparse<Rational>> exact_rates(const RangeModel& model,
                                            const Sparse<Rational>& targets, Monitor& monitor) {
  Program program = model.ranged_program();
  const int first_move = program.size();
  for (const auto& [r, target] : targets) {
    const Rational size = model.rows[r].mass * model.scale;
    Variable& total = program.variables[model.classes() + r];
    total.lower = total.upper = target * size;
    for (const int sign : {1, -1}) program.add({.column = {{r, -sign}}, .cost = 1, .upper = size});
  }
  const ExactSolution solution = solve_exactly(program, monitor);
  if (solution.outcome != Outcome::kOptimal) return std::nullopt;
  Sparse<Rational> rates = targets;
  int move = first_move;
  for (auto& [r, rate] : rates) {
    rate +=
        (solution.values[move] - solution.values[move + 1]) / (model.rows[r].mass * model.scale);
    move += 2;
  }
  return rates;
}

// The fall from `rate` to the p at which the binomial score, (rate - p) / (p (1 - p)), is `pull`.
double score_fall(double rate, double pull) {
  if (pull < 0) return -score_fall(1 - rate, -pull);
  return rate - 2 * rate / (1 + pull + std::sqrt(std::pow(1 - pull, 2) + 4 * pull * (1 - rate)));
}

std::vector<double> event_variances(const RangeModel& model) {
  std::vector<double> variances;
  variances.reserve(model.rows.size());
  for (const RangeRow& row : model.rows) {
    variances.push_back(std::pow(estimate(row.mass * model.scale), 2) *
                        rate_variance(row, estimate(row.rate)));
  }
  return variances;
}

}  // namespace

// One event and one other case are added, so that a rate of 0 is not taken as certain.
double rate_variance(const RangeRow& row, double rate) {
  const double radius = estimate(row.high - row.low) / 2;
  if (!row.error) return radius * radius;
  const auto [size, below, above] = *row.error;
  const double centre = (size * rate + 1) / (size + 2);
  const double own = size > 0 ? centre * (1 - centre) / size : std::pow((below + above) / 2, 2);
  return std::max(own + radius * radius / 3,
                  std::pow(kLeastDeviation * (rate + kLeastDeviation), 2));
}

SampleShifts fit_samples(RangeModel model, const std::vector<RangeRow>& reports, Monitor& monitor) {
  ConvexLoss loss{.weights = std::vector<double>(model.classes()),
                  .targets = std::vector<double>(model.rows.size()),
                  .precisions = std::vector<double>(model.rows.size())};
  std::vector<int> sampled;
  double mean = 0;
  for (int r = 0; r < count_of(reports); ++r) {
    if (!reports[r].error || sgn(reports[r].mass) == 0) continue;
    sampled.push_back(r);
    mean += loss.targets[r] = estimate(reports[r].rate);
    model.rows[r].least = -model.rows[r].mass;  // so that only the classes' limits bind
    model.rows[r].most = 2 * model.rows[r].mass;
  }
  if (sampled.empty()) return {};
  loss.guesses.assign(model.classes(), mean / count_of(sampled));
  // A binomial variance is that of the reconciled rate, or else low rates would count for more.
  ConvexFit fit{.totals = loss.targets};
  for (int round = 0; round < kReweightings; ++round) {
    for (const int r : sampled)
      loss.precisions[r] = 1 / rate_variance(reports[r], std::clamp(fit.totals[r], 0.0, 1.0));
    fit = fit_convex(model, loss, monitor);
  }

  Sparse<Rational> targets;
  for (const int r : sampled) {
    const double move = std::abs(fit.totals[r] - loss.targets[r]) * std::sqrt(loss.precisions[r]);
    const Rational moved = to_digits(exactly(std::clamp(fit.totals[r], 0.0, 1.0)), kShiftDigits);
    targets.emplace_back(r, move <= kUnmoved ? reports[r].rate : moved);
  }
  const std::optional<Sparse<Rational>> rates = exact_rates(model, targets, monitor);
  if (!rates) return {};
  SampleShifts result{.degrees_of_freedom = residual_degrees(model, loss, fit, monitor)};
  for (const auto& [r, rate] : *rates) {
    if (rate == reports[r].rate) continue;
    const Rational& shift = result.shifts.emplace_back(r, rate - reports[r].rate).second;
    result.chi_square += std::pow(estimate(shift), 2) * loss.precisions[r];
  }
  result.is_explained = chi_square_tail(result.chi_square, result.degrees_of_freedom) >= kLeastTail;
  if (!result.is_explained) result.shifts.clear();
  return result;
}

double normal_quantile(double confidence) {
  double low = 0;
  double high = kBisections;
  for (int step = 0; step < kBisections; ++step) {
    const double middle = (low + high) / 2;
    (std::erfc(middle / std::numbers::sqrt2) > 1 - confidence ? low : high) = middle;
  }
  return high;
}

SamplingDistance::SamplingDistance(const RangeModel& reports, double confidence, Monitor& monitor)
    : model_(reports),
      z_(normal_quantile(confidence)),
      variances_(event_variances(reports)),
      projection_(
          row_covariance(reports, variances_, std::vector<bool>(reports.classes()), monitor)) {
  for (const RangeRow& row : reports.rows) {
    masses_.push_back(estimate(row.mass * reports.scale));
    rates_.push_back(estimate(row.rate));
  }
  for (int k = 0; k < reports.classes(); ++k) {
    class_masses_.push_back(estimate(reports.masses[k] * reports.scale));
    Sparse<double>& column = columns_.emplace_back();
    for (const auto& [r, share] : reports.columns[k]) {
      if (reports.rows[r].error && masses_[r] > 0) column.emplace_back(r, estimate(share));
    }
  }
}

// Rows of one sample have the correlation |both| / sqrt(|one| |other|). Returns by how much that
// would raise the standard error, if at all.
double SamplingDistance::one_sample_factor(const std::vector<double>& factors) const {
  std::vector<double> loadings(factors.size());
  double apart = 0;
  for (int r = 0; r < count_of(factors); ++r) {
    if (!model_.rows[r].error || masses_[r] == 0) continue;
    loadings[r] = factors[r] * std::sqrt(variances_[r] / masses_[r]);
    apart += factors[r] * factors[r] * variances_[r];
  }
  double together = 0;
  for (int k = 0; k < count_of(columns_); ++k) {
    double sum = 0;
    for (const auto& [r, share] : columns_[k]) sum += share * loadings[r];
    together += class_masses_[k] * sum * sum;
  }
  return together > apart ? std::sqrt(together / apart) : 1;
}

double SamplingDistance::of(const Sparse<Rational>& multipliers) const {
  std::vector<double> factors(masses_.size());
  std::vector<double> errors(masses_.size());
  for (const auto& [r, multiplier] : multipliers) {
    if (r >= count_of(factors) || !model_.rows[r].error) continue;
    factors[r] = estimate(multiplier);
    errors[r] = factors[r] * variances_[r];
  }
  // Many combinations of rows count the same people. Reconciling favours that of least variance.
  const std::vector<double> residuals = projection_.solve(errors);
  if (std::ranges::all_of(residuals, [](double own) { return std::isfinite(own); })) {
    for (int r = 0; r < count_of(factors); ++r) factors[r] -= residuals[r];
  }

  struct Binomial {
    double factor, rate, size;
  };
  std::vector<Binomial> binomials;
  double normal_variance = 0;
  double wald_variance = 0;
  double typical_variance = 0;
  for (int r = 0; r < count_of(factors); ++r) {
    const double factor = factors[r] * masses_[r];
    if (factor == 0) continue;
    const std::optional<SamplingError>& error = model_.rows[r].error;
    typical_variance += factors[r] * factors[r] * variances_[r];
    if (!error) {
      normal_variance += factors[r] * factors[r] * variances_[r];
    } else if (error->size > 0) {
      binomials.push_back({factor, rates_[r], error->size});
      wald_variance += factor * factor * rates_[r] * (1 - rates_[r]) / error->size;
    } else {
      normal_variance += std::pow(factor * (factor > 0 ? error->below : error->above), 2);
    }
  }
  if (!(typical_variance > 0)) return 0;

  // The score limit: under a pull on every rate, the statistic is the pull times the total fall.
  const auto fall_under = [&](double pull) {
    double fall = pull * normal_variance;
    for (const auto& [factor, rate, size] : binomials)
      fall += factor * score_fall(rate, pull * factor / size);
    return fall;
  };
  double low = std::log(z_ / std::sqrt(typical_variance)) - kBisections / 4.0;
  double high = low + kBisections / 2.0;
  for (int step = 0; step < kBisections; ++step) {
    const double middle = (low + high) / 2;
    (std::exp(middle) * fall_under(std::exp(middle)) < z_ * z_ ? low : high) = middle;
  }
  const double score = fall_under(std::exp(high));
  // Towards 0 or 1 the score limit is too near for a few events, and Wald's too far.
  const double variance = normal_variance + wald_variance;
  const double wald_pull = variance > 0 ? z_ / std::sqrt(variance) : 0;
  double guarded = (std::exp(high) + wald_pull) / 2 * normal_variance;
  for (const auto& [factor, rate, size] : binomials) {
    const double own = factor * score_fall(rate, std::exp(high) * factor / size);
    const double wald = wald_pull * factor * factor * rate * (1 - rate) / size;
    const double farthest = factor * (factor > 0 ? rate : rate - 1);
    guarded += own + std::min((wald - own) / 2, kMostOfTheRest * (farthest - own));
  }
  return std::max(score, guarded) * one_sample_factor(factors) / estimate(model_.scale);
}

}  // namespace expertagg::detail
