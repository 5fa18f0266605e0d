#include "bounds/convex_fit.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/sparse_cholesky.hpp"
#include "lp/exact_simplex.hpp"

namespace expertagg::detail {
namespace {

constexpr int kMostBarrierSteps = 200;
constexpr double kLastBarrier = 1e-13;  // in the loss's unit
constexpr double kMetResidual = 1e-11;  // relative to the typical rate
constexpr double kStepToBoundary = 0.99;
constexpr double kLeastGuess = 1e-14;
// Damping keeps the normal matrix factorable where the loss leaves most rates free. It slows the
// steps a little, and does not move the optimum.
constexpr double kDamping = 1e-7;
constexpr double kNormalRidge = 1e-13;
constexpr double kAtLimit = 1e-8;  // relative to the typical rate
// A column with more entries than this gets an equation of its own, or it would fill the matrix.
constexpr int kMostSparseEntries = 32;
constexpr int kFitDigits = 11;
constexpr int kCorrectionRoom = 1 << 16;  // times the greatest violation

// A class's rate or a row's total, with the multipliers of its two limits.
struct BarrierUnknown {
  Sparse<double> column;
  double low = 0;
  double high = 1;
  double value = 0;
  double low_price = 0;
  double high_price = 0;
  double damping = 0;

  [[nodiscard]] bool is_free() const { return low < value && value < high; }
};

class BarrierMethod {
 public:
  BarrierMethod(const RangeModel& model, const ConvexLoss& loss)
      : loss_(loss), classes_(model.classes()), unknowns_(classes_), duals_(model.rows.size()) {
    typical_ =
        std::max(std::reduce(loss.guesses.begin(), loss.guesses.end()) / classes_, kLeastGuess);
    for (int k = 0; k < classes_; ++k)
      unknowns_[k].value = std::clamp(loss.guesses[k], typical_ / 100, 1 - typical_ / 100);
    for (int r = 0; r < count_of(model.rows); ++r) add_row(model, r);
    for (BarrierUnknown& unknown : unknowns_) {
      if (!unknown.is_free()) continue;
      unknown.low_price = loss.unit / (unknown.value - unknown.low);
      unknown.high_price = loss.unit / (unknown.high - unknown.value);
    }
  }

  ConvexFit run(Monitor& monitor) {
    double length = 0;
    for (int step = 0; step < kMostBarrierSteps; ++step) {
      monitor.report("estimate", step);
      const double gap = mean_gap();
      const double last = kLastBarrier * loss_.unit;
      if (gap <= 2 * last && largest_magnitude(residuals()) <= kMetResidual * typical_) break;
      length = advance(std::max(last, gap * (length > 0.9 ? 0.05 : 0.3)), monitor);
      if (!(length > 0)) break;
    }
    ConvexFit fit;
    for (int j = 0; j < count_of(unknowns_); ++j) {
      const BarrierUnknown& own = unknowns_[j];
      const double room = std::min(own.value - own.low, own.high - own.value);
      (j < classes_ ? fit.rates : fit.totals).push_back(own.value);
      (j < classes_ ? fit.is_class_at_limit : fit.is_row_at_limit)
          .push_back(room < kAtLimit * typical_);
    }
    return fit;
  }

 private:
  void add_row(const RangeModel& model, int r) {
    const RangeRow& row = model.rows[r];
    const Rational size = row.absolute_mass();
    BarrierUnknown total{.column = {{r, -1}}, .high = 0};
    if (sgn(size) > 0) {
      for (const auto& [k, share] : row.members) {
        const double entry = estimate(share * model.masses[k] / size);
        unknowns_[k].column.emplace_back(r, entry);
        unknowns_[k].damping += kDamping * loss_.precisions[r] * entry * entry;
        total.value += entry * unknowns_[k].value;
      }
      total.low = estimate(row.least / size);
      total.high = estimate(row.most / size);
      const double inset = std::min((total.high - total.low) / 2, typical_ / 10);
      total.value = std::min(std::max(total.value, total.low + inset), total.high - inset);
    }
    unknowns_.push_back(std::move(total));
  }

  [[nodiscard]] std::pair<double, double> slope_and_curvature(int j) const {
    const double value = unknowns_[j].value;
    if (j >= classes_) {
      const double precision = loss_.precisions[j - classes_];
      return {precision * (value - loss_.targets[j - classes_]), precision};
    }
    const double guess = std::clamp(loss_.guesses[j], kLeastGuess, 1 - kLeastGuess);
    const double weight = loss_.weights[j];
    if (loss_.entropy == Entropy::kOfCounts)
      return {weight * std::log(value / guess), weight / value};
    return {weight * std::log(value * (1 - guess) / (guess * (1 - value))),
            weight / (value * (1 - value))};
  }

  [[nodiscard]] double mean_gap() const {
    double sum = 0;
    int count = 0;
    for (const BarrierUnknown& own : unknowns_) {
      if (!own.is_free()) continue;
      sum += own.low_price * (own.value - own.low) + own.high_price * (own.high - own.value);
      count += 2;
    }
    return sum / std::max(count, 1);
  }

  [[nodiscard]] std::vector<double> residuals() const {
    std::vector<double> sums(duals_.size());
    for (const BarrierUnknown& own : unknowns_) {
      for (const auto& [r, entry] : own.column) sums[r] += entry * own.value;
    }
    return sums;
  }

  // One Newton step towards the point of the central path for this barrier. Returns its length.
  double advance(double barrier, Monitor& monitor) {
    std::vector<double> rhs = residuals();
    std::vector<double> diagonal(rhs.size());
    std::vector<double> inverses(unknowns_.size());
    std::vector<double> moves(unknowns_.size());
    std::vector<MatrixEntry> normal;
    for (int j = 0; j < count_of(unknowns_); ++j) {
      const BarrierUnknown& own = unknowns_[j];
      if (!own.is_free()) continue;
      const double below = own.value - own.low;
      const double above = own.high - own.value;
      auto [slope, curvature] = slope_and_curvature(j);
      for (const auto& [r, entry] : own.column) slope -= entry * duals_[r];
      inverses[j] = 1 / (curvature + own.damping + own.low_price / below + own.high_price / above);
      moves[j] = (barrier / below - barrier / above - slope) * inverses[j];
      const bool is_dense = count_of(own.column) > kMostSparseEntries;
      for (const auto& [r, entry] : own.column) {
        rhs[r] += entry * moves[j];
        if (is_dense) {
          normal.push_back({count_of(rhs), r, entry});
          continue;
        }
        diagonal[r] += entry * entry * inverses[j];
        for (const auto& [other, others] : own.column) {
          if (other < r) normal.push_back({r, other, entry * others * inverses[j]});
        }
      }
      if (is_dense) {
        normal.push_back({count_of(rhs), count_of(rhs), -1 / inverses[j]});
        rhs.push_back(0);
      }
    }
    for (int r = 0; r < count_of(diagonal); ++r)
      normal.push_back({r, r, diagonal[r] > 0 ? diagonal[r] * (1 + kNormalRidge) : 1});
    const std::vector<double> falls = solve_by_sparse_cholesky(normal, rhs, monitor);

    double length = 1;
    const auto limit = [&](double amount, double change) {
      if (!std::isfinite(change)) length = 0;
      if (change < 0) length = std::min(length, kStepToBoundary * amount / -change);
    };
    std::vector<std::pair<double, double>> price_moves(unknowns_.size());
    for (int j = 0; j < count_of(unknowns_); ++j) {
      const BarrierUnknown& own = unknowns_[j];
      if (!own.is_free()) continue;
      const double below = own.value - own.low;
      const double above = own.high - own.value;
      for (const auto& [r, entry] : own.column) moves[j] -= entry * falls[r] * inverses[j];
      price_moves[j] = {(barrier - own.low_price * (below + moves[j])) / below,
                        (barrier - own.high_price * (above - moves[j])) / above};
      limit(below, moves[j]);
      limit(above, -moves[j]);
      limit(own.low_price, price_moves[j].first);
      limit(own.high_price, price_moves[j].second);
    }
    if (!(length > 0)) return 0;
    for (int j = 0; j < count_of(unknowns_); ++j) {
      unknowns_[j].value += length * moves[j];
      unknowns_[j].low_price += length * price_moves[j].first;
      unknowns_[j].high_price += length * price_moves[j].second;
    }
    for (int r = 0; r < count_of(duals_); ++r) duals_[r] -= length * falls[r];
    return length;
  }

  const ConvexLoss& loss_;
  int classes_;
  std::vector<BarrierUnknown> unknowns_;  // the classes, then the rows
  std::vector<double> duals_;
  double typical_ = 1;
};

// The unknowns are the moves up and down, in a unit that floats can see, and none is over `room`.
Program correction_program(const RangeModel& model, const std::vector<Rational>& counts,
                           const std::vector<Rational>& totals, const Rational& unit,
                           const Rational& room) {
  Program program{.rhs = std::vector<Rational>(model.rows.size())};
  for (int k = 0; k < model.classes(); ++k) {
    for (const int sign : {1, -1}) {
      Sparse<Rational> column = model.columns[k];
      for (auto& entry : column) entry.second *= sign;
      const Rational most = sign > 0 ? model.masses[k] - counts[k] : counts[k];
      program.add({std::move(column), 1, Rational(0), std::min<Rational>(most / unit, room)});
    }
  }
  for (int r = 0; r < program.rows(); ++r) {
    const RangeRow& row = model.rows[r];
    program.add({.column = {{r, -1}},
                 .lower = std::max<Rational>((row.least - totals[r]) / unit, -room),
                 .upper = std::min<Rational>((row.most - totals[r]) / unit, room)});
  }
  return program;
}

}  // namespace

ConvexFit fit_convex(const RangeModel& model, const ConvexLoss& loss, Monitor& monitor) {
  return BarrierMethod(model, loss).run(monitor);
}

std::optional<std::vector<Rational>> nearest_counts(const RangeModel& model,
                                                    const std::vector<double>& rates,
                                                    Monitor& monitor) {
  std::vector<Rational> counts;
  Rational whole;
  for (int k = 0; k < model.classes(); ++k) {
    const Rational count = to_digits(exactly(rates[k]) * model.masses[k], kFitDigits);
    counts.push_back(std::clamp<Rational>(count, 0, model.masses[k]));
    whole += model.masses[k];
  }
  std::vector<Rational> totals;
  Rational violation;
  for (const RangeRow& row : model.rows) {
    const Rational& total = totals.emplace_back(dot(counts, row.members));
    violation = std::max<Rational>({violation, row.least - total, total - row.most});
  }
  if (sgn(violation) == 0) return counts;
  for (Rational unit = exactly(std::ldexp(1.0, std::ilogb(estimate(violation))));;
       unit *= kCorrectionRoom) {
    const Program program = correction_program(model, counts, totals, unit, kCorrectionRoom);
    const ExactSolution solution = solve_exactly(program, monitor);
    if (solution.outcome == Outcome::kOptimal) {
      for (std::size_t k = 0; k < counts.size(); ++k)
        counts[k] += unit * (solution.values[2 * k] - solution.values[2 * k + 1]);
      return counts;
    }
    if (unit > whole) return std::nullopt;
  }
}

}  // namespace expertagg::detail
