// `RangeProblem::answer`: the bounds, then the estimate, then the intervals.
#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "bounds/convex_fit.hpp"
#include "bounds/evidence.hpp"
#include "bounds/formulas.hpp"
#include "bounds/raking.hpp"
#include "bounds/sampling.hpp"

namespace expertagg::detail {
namespace {

constexpr double kReportLoyalty = 1e4;  // how much harder a report's rate is to move than a state's
constexpr double kLeastFitVariance = 1e-12;
constexpr int kMostFiellerSteps = 24;
constexpr double kFiellerAccuracy = 1e-4;  // of the distance from the bound
constexpr int kFiellerDigits = 8;
constexpr double kInfinite = std::numeric_limits<double>::infinity();

// Samples may contradict a true assumption by chance, and are then reconciled with it.
Sparse<Rational> shifts_for_assumptions(const RangeModel& reports, const Inquiry& inquiry,
                                        const CountModel& model, Monitor& monitor) {
  if (inquiry.assumptions.empty()) return {};
  const int first = count_of(reports.rows);
  std::optional<Sparse<Rational>> proof =
      model.contradiction(first, first + count_of(inquiry.assumptions), monitor);
  if (!proof) return {};
  SampleShifts fit;
  if (inquiry.margins.empty()) fit = fit_samples(model.rows(), reports.rows, monitor);
  if (!fit.is_explained) throw ContradictionError(std::move(*proof));
  return std::move(fit.shifts);
}

// A degenerate program may put multipliers on assumptions that its bound does not need.
void prefer_proofs_without_assumptions(const Evidence& evidence, int reports, int assumptions,
                                       const std::vector<Quotient>& quotients, ProvedBounds& bounds,
                                       Monitor& monitor) {
  if (assumptions == 0) return;
  const CountModel model(evidence.without_assumptions(), monitor);
  ProvedBounds plain = QuotientBounder(model, monitor).bound(quotients);
  const auto is_assumed = [&](const auto& entry) {
    return entry.first >= reports && entry.first < reports + assumptions;
  };
  for (int q = 0; q < count_of(quotients); ++q) {
    for (RateBound GroupBounds::*end : {&GroupBounds::low, &GroupBounds::high}) {
      RateBound& own = bounds.groups[q].*end;
      RateBound& other = plain.groups[q].*end;
      if (own.rate == other.rate && own.is_infinite == other.is_infinite &&
          (own.witness < 0) == (other.witness < 0) &&
          std::ranges::any_of(own.multipliers, is_assumed))
        own.multipliers = std::move(other.multipliers);
    }
  }
}

bool keeps_to_rows(const RangeModel& model, const std::vector<Rational>& counts, int first) {
  return std::all_of(model.rows.begin() + first, model.rows.end(), [&](const RangeRow& row) {
    const Rational total = dot(counts, row.members);
    return row.least <= total && total <= row.most;
  });
}

// The raked rates, or the nearest in relative entropy that keep to the assumptions. Those move the
// reports' own rates as little as they can.
std::vector<Rational> estimated_counts(const CountModel& model, const std::vector<double>& shares,
                                       int reports, const Inquiry& inquiry, Monitor& monitor) {
  const RangeModel& rows = model.rows();
  ConvexLoss loss{.entropy = inquiry.margins.empty() ? Entropy::kOfRates : Entropy::kOfCounts,
                  .guesses = model.class_shares(shares),
                  .targets = std::vector<double>(rows.rows.size()),
                  .precisions = std::vector<double>(rows.rows.size())};
  std::vector<Rational> counts;
  for (int k = 0; k < rows.classes(); ++k) {
    counts.emplace_back(exactly(loss.guesses[k]) * rows.masses[k]);
    loss.weights.push_back(k < model.sets().classes() ? estimate(rows.masses[k] * rows.scale) : 0);
  }
  if (inquiry.assumptions.empty() || keeps_to_rows(rows, counts, reports)) return counts;

  loss.unit = std::max(std::reduce(loss.guesses.begin(), loss.guesses.end()) / rows.classes(),
                       kLeastFitVariance);
  for (int r = 0; r < reports; ++r) {
    const RangeRow& row = rows.rows[r];
    if (sgn(row.mass) == 0 || row.mass != row.positive_mass) continue;
    const double rate = loss.targets[r] = estimate(model.total({{r, 1}}, counts) / row.mass);
    const double variance = std::max(rate * (1 - rate), kLeastFitVariance);
    loss.precisions[r] = kReportLoyalty * estimate(row.mass * rows.scale) / variance;
  }
  std::optional<std::vector<Rational>> nearest =
      nearest_counts(rows, fit_convex(rows, loss, monitor).rates, monitor);
  if (!nearest) throw SolverError("no estimate keeps to the assumptions");
  return std::move(*nearest);
}

Rational estimate_of(const CountModel& model, const Quotient& quotient, const GroupBounds& bounds,
                     const std::vector<Rational>& counts) {
  const Rational bottom =
      quotient.bottom.empty() ? Rational(1) : model.total(quotient.bottom, counts);
  const Rational value =
      sgn(bottom) > 0 ? Rational(model.total(quotient.top, counts) / bottom) : Rational(0);
  const Rational rounded = std::max(to_digits(value, kEstimateDigits), bounds.low.rate);
  return bounds.high.is_infinite ? rounded : std::min(rounded, bounds.high.rate);
}

class IntervalFinder {
 public:
  IntervalFinder(const RangeModel& reports, const CountModel& model, double confidence,
                 QuotientBounder& bounder, Monitor& monitor)
      : rows_(model.rows().rows), distance_(reports, confidence, monitor), bounder_(bounder) {}

  ConfidenceInterval of(const Question& question, const Quotient& quotient,
                        const GroupBounds& bounds, const Answer& answer) {
    ConfidenceInterval interval{estimate(bounds.low.rate), estimate(bounds.high.rate)};
    if (quotient.bottom.empty()) {
      interval.low -= distance_.of(bounds.low.multipliers);
      interval.high += distance_.of(bounds.high.multipliers);
    } else {
      const double inverse = interval.high > 0 ? 1 / interval.high : kInfinite;
      // A determined ratio needs no program, since its parts are combinations of reports.
      const bool has_formulas = bounds.formula && answer.bottom_formula;
      const SetSum& top = has_formulas ? *bounds.formula : quotient.top;
      const SetSum& bottom = has_formulas ? *answer.bottom_formula : quotient.bottom;
      interval.low = fieller(top, bottom, interval.low, has_formulas);
      interval.high =
          bounds.high.is_infinite ? kInfinite : 1 / fieller(bottom, top, inverse, has_formulas);
    }
    if (!question.bottom.empty()) return interval;
    ConfidenceInterval limits;
    for (const auto& entry : question.top)
      (sgn(entry.second) > 0 ? limits.high : limits.low) += estimate(entry.second);
    return {std::max(interval.low, limits.low), std::min(interval.high, limits.high)};
  }

 private:
  // The greatest r for which top - r * bottom is significantly above 0, by the Illinois method. The
  // unknown is r / (1 + r), so that the bound may be infinite.
  double fieller(const SetSum& top, const SetSum& bottom, double bound, bool are_reports) {
    const auto excess = [&](double share) {
      const Rational own = to_digits(exactly(share), kFiellerDigits);
      const SetSum sum = plus_multiple(plus_multiple({}, 1 - own, top), -own, bottom);
      const DualBound least = are_reports ? least_of_reports(sum) : bounder_.least(sum);
      return estimate(least.value) - distance_.of(least.multipliers);
    };
    const double start = std::isfinite(bound) ? bound / (1 + bound) : 1;
    double inside = 0;
    double outside = start;
    double at_outside = excess(outside);
    if (at_outside >= 0) return bound;
    double at_inside = excess(inside);
    double share = 0;
    for (int step = 0, side = 0; step < kMostFiellerSteps && at_inside > 0; ++step) {
      const double before = share;
      share = (inside * at_outside - outside * at_inside) / (at_outside - at_inside);
      if (std::abs(share - before) <= kFiellerAccuracy * std::min(share, start - share)) break;
      const double value = excess(share);
      const int now = value > 0 ? 1 : -1;
      (now > 0 ? inside : outside) = share;
      (now > 0 ? at_inside : at_outside) = value;
      if (std::exchange(side, now) == now) (now > 0 ? at_outside : at_inside) /= 2;
    }
    return share / (1 - share);
  }

  [[nodiscard]] DualBound least_of_reports(const SetSum& sum) const {
    DualBound least{.multipliers = sum};
    for (const auto& [r, factor] : sum)
      least.value += factor * (sgn(factor) > 0 ? rows_[r].least : rows_[r].most);
    return least;
  }

  const std::vector<RangeRow>& rows_;
  SamplingDistance distance_;
  QuotientBounder& bounder_;
};

void mark_determined(const Evidence& evidence, const CountModel& model,
                     const std::vector<Quotient>& quotients, Answers& result, Monitor& monitor) {
  const RangeModel reports = evidence.sized_reports(model);
  FormulaFinder finder(reports, monitor);
  for (int q = 0; q < count_of(quotients); ++q) {
    GroupBounds& bounds = result.bounds.groups[q];
    Answer& answer = result.answers[q];
    bounds.formula = finder.find_by_class(model.by_class(quotients[q].top));
    if (bounds.formula && !quotients[q].bottom.empty()) {
      answer.bottom_formula = finder.find_by_class(model.by_class(quotients[q].bottom));
      if (!answer.bottom_formula) bounds.formula.reset();
    }
    answer.determined =
        bounds.formula || (!bounds.high.is_infinite && bounds.low.rate == bounds.high.rate);
  }
}

}  // namespace
}  // namespace expertagg::detail

namespace expertagg {

Answers RangeProblem::answer(const Inquiry& inquiry, const Control& control) const {
  detail::Monitor monitor(control);
  const int reports = detail::count_of(model_->rows);
  detail::Evidence evidence(*model_, inquiry, monitor);
  std::vector<detail::Quotient> quotients;
  quotients.reserve(inquiry.questions.size());
  for (const Question& question : inquiry.questions)
    quotients.push_back(evidence.quotient(question));
  detail::CountModel model(evidence.program(), monitor);
  Answers result{.answers = std::vector<Answer>(quotients.size()),
                 .sizes = evidence.formulas(),
                 .shifts = detail::shifts_for_assumptions(*model_, inquiry, model, monitor)};
  if (!result.shifts.empty()) {
    evidence.shift(result.shifts);
    model = detail::CountModel(evidence.program(), monitor);
  }

  detail::QuotientBounder bounder(model, monitor);
  result.bounds = bounder.bound(quotients);
  detail::prefer_proofs_without_assumptions(
      evidence, reports, detail::count_of(inquiry.assumptions), quotients, result.bounds, monitor);
  for (std::size_t q = 0; q < quotients.size(); ++q) {
    RateBound& high = result.bounds.groups[q].high;
    // The margins leave nobody in the group, but its rate would still be at most 1.
    if (high.is_infinite && inquiry.questions[q].bottom.empty()) high = {.rate = 1};
  }
  detail::mark_determined(evidence, model, quotients, result, monitor);

  const std::vector<Rational> counts = detail::estimated_counts(
      model, evidence.shares(detail::given_or_raked(*model_, inquiry.rates, monitor)), reports,
      inquiry, monitor);
  std::optional<detail::IntervalFinder> intervals;
  if (std::ranges::any_of(model_->rows, [](const auto& row) { return row.error.has_value(); }))
    intervals.emplace(*model_, model, inquiry.confidence, bounder, monitor);
  for (std::size_t q = 0; q < quotients.size(); ++q) {
    monitor.poll();
    const GroupBounds& bounds = result.bounds.groups[q];
    Answer& answer = result.answers[q];
    answer.estimate = detail::estimate_of(model, quotients[q], bounds, counts);
    if (bounds.high.is_infinite && bounds.low.witness < 0) {  // the bottom is always 0
      const RateSum negated = detail::plus_multiple({}, -1, quotients[q].top);
      answer.is_infinite = sgn(bounder.least(negated).value) < 0;
      answer.estimate = answer.is_infinite ? 0 : 1;
    }
    if (intervals)
      answer.interval = intervals->of(inquiry.questions[q], quotients[q], bounds, answer);
  }
  return result;
}

}  // namespace expertagg
