// The free functions of questions.hpp, which prepare a problem or an inquiry.
#include "expertagg/questions.hpp"

#include <algorithm>
#include <cmath>

#include "bounds/agreement.hpp"
#include "bounds/convex_fit.hpp"
#include "bounds/evidence.hpp"
#include "bounds/sampling.hpp"

namespace expertagg {
namespace {

constexpr int kSampleWidenings = 9;
constexpr double kEvenShare = 0.25;  // of the least cap; the margins undo any choice

RateSum one_less_other(int one, const Rational& factor, int other) {
  return detail::plus_multiple({{one, 1}}, -factor, {{other, 1}});
}

// The counts nearest to the guesses in relative entropy. A class's are shared among its unknowns as
// their caps are.
std::optional<std::vector<Rational>> fitted_counts(const detail::CountProgram& program,
                                                   const std::vector<Rational>& guesses,
                                                   detail::Monitor& monitor) {
  const detail::CountModel model(program, monitor);
  const detail::RangeModel& rows = model.rows();
  if (model.contradiction(0, detail::count_of(program.constraints), monitor)) return std::nullopt;
  std::vector<double> shares;
  shares.reserve(guesses.size());
  for (std::size_t k = 0; k < guesses.size(); ++k)
    shares.push_back(sgn(program.caps[k]) > 0 ? detail::estimate(guesses[k] / program.caps[k]) : 0);
  detail::ConvexLoss loss{.entropy = detail::Entropy::kOfCounts,
                          .guesses = model.class_shares(shares),
                          .targets = std::vector<double>(rows.rows.size()),
                          .precisions = std::vector<double>(rows.rows.size())};
  for (const Rational& mass : rows.masses)
    loss.weights.push_back(detail::estimate(mass * rows.scale));
  auto counts =
      detail::nearest_counts(rows, detail::fit_convex(rows, loss, monitor).rates, monitor);
  if (!counts) return std::nullopt;
  // Unknowns of one class are in the same margins, so they have the same cap.
  std::vector<Rational> by_unknown;
  for (std::size_t k = 0; k < guesses.size(); ++k) {
    const int index = model.sets().class_of_state[k];
    by_unknown.emplace_back(sgn(program.caps[k]) > 0
                                ? Rational((*counts)[index] * program.caps[k] / rows.masses[index])
                                : Rational(0));
  }
  return by_unknown;
}

std::vector<Rational> even_population(int states, const std::vector<Margin>& margins,
                                      detail::Monitor& monitor) {
  detail::CountProgram program{.caps = detail::margin_caps(states, margins)};
  Rational least_cap;
  for (const Rational& cap : program.caps) {
    if (sgn(least_cap) == 0 || (sgn(cap) > 0 && cap < least_cap)) least_cap = cap;
  }
  for (const auto& [members, count] : margins) {
    program.constraints.push_back(
        {.terms = {{detail::count_of(program.sets), 1}}, .least = count, .most = count});
    program.sets.push_back(members);
  }
  const std::vector<Rational> even(states, least_cap * kEvenShare);
  if (auto weights = fitted_counts(program, even, monitor)) return std::move(*weights);
  const detail::CountModel model(program, monitor);
  throw ContradictionError(
      model.contradiction(0, detail::count_of(margins), monitor).value_or(Sparse<Rational>()));
}

// By a third of a standard error, up to three. Returns whether any range grew.
bool widen_samples(detail::RangeModel& model, const std::vector<RateRange>& reports, int step) {
  bool has_grown = false;
  for (std::size_t r = 0; r < reports.size() && step < kSampleWidenings; ++r) {
    if (!reports[r].error) continue;
    const detail::RangeRow given{
        .low = reports[r].low, .high = reports[r].high, .error = reports[r].error};
    const double error = std::sqrt(detail::rate_variance(given, detail::estimate(reports[r].rate)));
    const Rational room = detail::to_digits(detail::exactly(error / 3), 2);
    model.rows[r].low = std::max<Rational>(0, model.rows[r].low - room);
    model.rows[r].high = std::min<Rational>(1, model.rows[r].high + room);
    has_grown = true;
  }
  return has_grown;
}

}  // namespace

RateSum standardized(const std::vector<int>& strata, const std::vector<Rational>& weights) {
  Rational total;
  for (const Rational& weight : weights) total += weight;
  if (strata.size() != weights.size() || sgn(total) <= 0 || sgn(std::ranges::min(weights)) < 0)
    throw InputError("each stratum needs a weight of at least 0, and some a positive one");
  RateSum shares;
  for (std::size_t k = 0; k < strata.size(); ++k) shares.emplace_back(strata[k], weights[k]);
  return detail::plus_multiple({}, 1 / total, shares);
}

RateSum difference(const RateSum& first, const RateSum& second) {
  return detail::plus_multiple(first, -1, second);
}

std::vector<Assumption> rises(const std::vector<int>& groups) {
  std::vector<Assumption> steps;
  for (std::size_t k = 1; k < groups.size(); ++k)
    steps.push_back({.sum = one_less_other(groups[k], 1, groups[k - 1]), .least = Rational(0)});
  return steps;
}

std::vector<Assumption> falls(const std::vector<int>& groups) {
  std::vector<Assumption> steps = rises(groups);
  for (Assumption& step : steps) std::swap(step.least, step.most);
  return steps;
}

std::vector<Assumption> similar_in_difference(const std::vector<int>& parts, int whole,
                                              const Rational& most) {
  if (sgn(most) < 0) throw InputError("a difference must be at least 0");
  std::vector<Assumption> limits;
  limits.reserve(parts.size());
  for (const int part : parts)
    limits.push_back({one_less_other(part, 1, whole), Rational(-most), most});
  return limits;
}

std::vector<Assumption> similar_in_ratio(const std::vector<int>& parts, int whole,
                                         const Rational& most) {
  if (most < 1) throw InputError("a ratio must be at least 1");
  std::vector<Assumption> limits;
  for (const int part : parts) {
    limits.push_back({.sum = one_less_other(part, 1 / most, whole), .least = Rational(0)});
    limits.push_back({.sum = one_less_other(part, most, whole), .most = Rational(0)});
  }
  return limits;
}

std::vector<Assumption> between(const std::vector<int>& groups, const Rational& low,
                                const Rational& high) {
  std::vector<Assumption> limits;
  limits.reserve(groups.size());
  for (const int group : groups) limits.push_back({{{group, 1}}, low, high});
  return limits;
}

std::vector<Rational> fit_population(int states, const std::vector<Margin>& margins,
                                     const std::vector<RateRange>& reports,
                                     const Rational& tolerance, const Control& control) {
  detail::Monitor monitor(control);
  std::vector<Rational> weights = even_population(states, margins, monitor);
  detail::RangeModel model(weights, reports, monitor);
  model.widen(tolerance);
  if (detail::agreeing_rates(model, monitor)) return weights;

  const Inquiry inquiry{.margins = margins};
  std::vector<Rational> halves(2 * weights.size());
  for (std::size_t k = 0; k < halves.size(); ++k) halves[k] = weights[k % weights.size()] / 2;
  // Samples may fit no population as they stand, so they are given more and more room.
  for (int step = 0;; ++step) {
    const detail::Evidence evidence(model, inquiry, monitor);
    if (const auto counts = fitted_counts(evidence.program(), halves, monitor)) {
      for (int k = 0; k < states; ++k) weights[k] = (*counts)[k] + (*counts)[states + k];
      return weights;
    }
    if (!widen_samples(model, reports, step)) return weights;
  }
}

ReconciledSamples reconcile_samples(const std::vector<Rational>& weights,
                                    std::vector<RateRange> reports, const Rational& tolerance,
                                    const Control& control) {
  detail::Monitor monitor(control);
  detail::RangeModel model(weights, reports, monitor);
  model.widen(tolerance);
  if (detail::agreeing_rates(model, monitor)) return {.reports = std::move(reports)};
  const detail::SampleShifts fit = detail::fit_samples(model, model.rows, monitor);
  for (const auto& [r, shift] : fit.shifts) {
    RateRange& report = reports[r];
    const Rational radius = std::max<Rational>(report.high - report.rate, report.rate - report.low);
    report.rate += shift;
    report.low = std::max<Rational>(0, report.rate - radius);
    report.high = std::min<Rational>(1, report.rate + radius);
  }
  return {std::move(reports), fit.is_explained, fit.chi_square, fit.degrees_of_freedom};
}

}  // namespace expertagg
