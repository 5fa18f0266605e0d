#include <algorithm>

#include "base/enclosure.hpp"
#include "bounds/free_states.hpp"
#include "bounds/group_bounds.hpp"
#include "expertagg/bounds.hpp"
#include "expertagg/errors.hpp"
#include "model/model.hpp"

namespace expertagg {
namespace {

using detail::count_of;

// Many unrelated denominators make every solution very long. The ranges are then rounded outwards,
// which widens the answers by about 2^-64.
constexpr std::size_t kLongDenominatorBits = 256;
constexpr int kRoundedBits = 80;

// The first reports of the model, each within `radius` of its forecast, and with no members yet.
std::vector<RateRange> ends_around(const detail::Model& model,
                                   const std::vector<Rational>& forecasts, int count,
                                   const Rational& radius) {
  std::vector<RateRange> reports;
  std::vector<Rational> events;
  for (int r = 0; r < count; ++r) {
    reports.push_back({.low = std::max<Rational>(0, forecasts[r] - radius),
                       .rate = forecasts[r],
                       .high = std::min<Rational>(1, forecasts[r] + radius)});
    events.emplace_back(forecasts[r] * model.reports.masses[r]);
  }
  const std::size_t length = mpz_sizeinbase(detail::scaled(events).denominator.get_mpz_t(), 2);
  if (sgn(radius) > 0 && length > kLongDenominatorBits) {
    for (RateRange& report : reports) {
      report.low = detail::round_down(report.low, kRoundedBits);
      report.high = detail::round_up(report.high, kRoundedBits);
    }
  }
  return reports;
}

// The inputs' reports over the states of the space. What the adjusted reports pin need not hold
// for the true ones, so the pinning expert is left out.
detail::RangeModel ranges_around(const detail::Model& model, const std::vector<Rational>& forecasts,
                                 const Rational& radius, detail::Monitor& monitor) {
  const detail::StateMatrix& matrix = model.space.reports();
  std::vector<RateRange> reports =
      ends_around(model, forecasts, count_of(model.given_forecasts), radius);
  for (int r = 0; r < count_of(reports); ++r) reports[r].members = matrix.rationals(matrix.row(r));
  const std::vector<Integer>& weights = model.space.population().prior.numerators;
  return {std::vector<Rational>(weights.begin(), weights.end()), reports, monitor};
}

detail::RangeModel ranges_as_given(const detail::Model& model, detail::Monitor& monitor) {
  const Rational radius = model.tolerance * (model.is_least_tolerance ? 2 : 1);
  return ranges_around(model, model.given_forecasts, radius, monitor);
}

// Fills in the bounds of the states that are not known to be free.
void bound_others(const detail::Model& model, const std::vector<bool>& are_free,
                  TimedBounds& bounds, detail::Monitor& monitor) {
  std::vector<Group> others;
  for (int index = 0; index < model.space.states(); ++index) {
    if (!are_free[index]) others.push_back({{index, 1}});
  }
  TimedBounds found{.are_tight = true};
  if (!others.empty()) {
    // Rounding noise alone is no reason to doubt the reports.
    found = detail::group_intervals_in_time(
        model.tolerance > model.noise ? ranges_as_given(model, monitor)
                                      : ranges_around(model, model.reports.forecasts, 0, monitor),
        others, monitor);
  }
  for (int k = 0; k < count_of(others); ++k)
    bounds.intervals[others[k].front().first] = std::move(found.intervals[k]);
  bounds.are_tight = found.are_tight;
}

TimedBounds class_bounds(const detail::Model& model, detail::Monitor& monitor) {
  TimedBounds bounds{std::vector<Interval>(model.space.states(), {0, 1}), false};
  std::vector<bool> are_free(model.space.states());
  try {
    detail::mark_free_states(model, are_free, monitor);
    bound_others(model, are_free, bounds, monitor);
  } catch (const TimeLimitError&) {
    // Single reports may still narrow what the pushes left.
    if (std::ranges::count(are_free, true) > 0)
      monitor.with_grace([&] { bound_others(model, are_free, bounds, monitor); });
  }
  return bounds;
}

}  // namespace

std::vector<RateRange> report_ranges(const Problem& problem, const std::vector<Rational>& given,
                                     const Rational& tolerance) {
  const detail::Model& model = *problem.model();
  const std::vector<Rational>& adjusted = model.reports.forecasts;
  if (given.size() > adjusted.size()) throw InputError("there are more forecasts than reports");
  if (sgn(tolerance) < 0) throw InputError("tolerance must be at least 0");
  const bool is_exact = sgn(tolerance) == 0;
  Rational radius = tolerance;
  for (int r = 0; r < count_of(given) && !is_exact; ++r)
    radius = std::max<Rational>(radius, abs(adjusted[r] - given[r]));
  std::vector<RateRange> reports =
      ends_around(model, is_exact ? adjusted : given, count_of(given), radius);
  int r = 0;
  for (const Expert& expert : problem.experts()) {
    for (Group& members : expert.rows()) {
      if (r == count_of(reports)) return reports;
      reports[r].members = std::move(members);
      reports[r].rate = adjusted[r];
      ++r;
    }
  }
  return reports;
}

std::vector<Interval> state_bounds(const Problem& problem, const Control& control) {
  TimedBounds bounds = state_bounds_in_time(problem, control);
  if (!bounds.are_tight) throw TimeLimitError();
  return std::move(bounds.intervals);
}

TimedBounds state_bounds_in_time(const Problem& problem, const Control& control) {
  const detail::Model& model = *problem.model();
  const detail::Population& population = model.space.population();
  detail::Monitor monitor(control);
  const auto [by_class, are_tight] = class_bounds(model, monitor);

  std::vector<Interval> bounds(problem.states(), {0, 1});
  for (int state = 0; state < problem.states(); ++state) {
    const Integer& weight = population.state_prior.numerators[state];
    if (sgn(weight) == 0) continue;
    // The others in its class may take all of the class's events, or none.
    const int index = population.class_of_state[state];
    const Rational size = ratio(population.prior.numerators[index], weight);
    bounds[state] = {std::max<Rational>(0, 1 - (1 - by_class[index].low) * size),
                     std::min<Rational>(1, by_class[index].high * size)};
  }
  return {std::move(bounds), are_tight};
}

std::vector<Interval> forecast_intervals(const Problem& problem, const Expert& expert,
                                         const std::vector<int>& reports, const Control& control) {
  const detail::Model& model = *problem.model();
  const auto rows = model.rows_of(expert);
  if (!rows) throw InputError("the expert tells apart states that no input does");
  std::vector<Group> groups;
  for (const int report : reports) {
    if (report < 0 || report >= expert.reports()) {
      throw InputError("there is no report " + std::to_string(report));
    }
    groups.push_back((*rows)[report]);
  }
  detail::Monitor monitor(control);
  return detail::group_intervals(ranges_as_given(model, monitor), groups, monitor);
}

}  // namespace expertagg
