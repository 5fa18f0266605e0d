#include "expertagg/ranges.hpp"

#include <algorithm>
#include <cmath>

#include "bounds/agreement.hpp"
#include "bounds/formulas.hpp"
#include "bounds/group_bounds.hpp"
#include "bounds/raking.hpp"
#include "expertagg/certificate.hpp"

namespace expertagg {
namespace {

constexpr int kEstimateDigits = 10;  // Those beyond are the noise of the fit.

Rational to_estimate_digits(double rate) {
  if (!(rate > 0)) return 0;
  const int places = kEstimateDigits - 1 - static_cast<int>(std::floor(std::log10(rate)));
  Integer scale;
  mpz_ui_pow_ui(scale.get_mpz_t(), 10, places);
  return ratio(Integer(Rational(rate) * scale + Rational(1, 2)), scale);
}

// The states of a group of no weight count equally.
double group_mean(const Group& group, const std::vector<double>& weights,
                  const std::vector<double>& forecasts) {
  double events = 0;
  double mass = 0;
  double plain_sum = 0;
  for (const auto& [state, share] : group) {
    const double weight = detail::estimate(share) * weights[state];
    events += weight * forecasts[state];
    mass += weight;
    plain_sum += forecasts[state];
  }
  return mass > 0 ? events / mass : plain_sum / std::max(detail::count_of(group), 1);
}

ProvedBounds bounds_with_formulas(const detail::RangeModel& model, const std::vector<Group>& groups,
                                  detail::Monitor& monitor) {
  ProvedBounds bounds = detail::bound_groups(model, groups, detail::Witnesses::kKeep, monitor);
  detail::FormulaFinder finder(model, monitor);
  for (std::size_t g = 0; g < groups.size(); ++g) {
    bounds.groups[g].formula = finder.find(groups[g], bounds.groups[g].low.multipliers);
  }
  return bounds;
}

std::vector<double> raked_states(const detail::RangeModel& model, detail::Monitor& monitor) {
  const std::vector<double> by_class = detail::rake(model, monitor);
  std::vector<double> forecasts;
  forecasts.reserve(model.class_of_state.size());
  for (const int index : model.class_of_state) forecasts.push_back(by_class[index]);
  return forecasts;
}

}  // namespace

RangeProblem::RangeProblem(const std::vector<Rational>& weights,
                           const std::vector<RateRange>& reports, const RangeOptions& options,
                           const Control& control)
    : tolerance_(options.tolerance) {
  if (sgn(tolerance_) < 0) throw InputError("tolerance must be at least 0");
  detail::Monitor monitor(control);
  const detail::RangeModel given(weights, reports, monitor);
  auto model = std::make_shared<detail::RangeModel>(given);
  model->widen(tolerance_);
  std::optional<std::vector<Rational>> rates = detail::agreeing_rates(*model, monitor);
  if (!rates) {
    detail::RangeConflict conflict = detail::range_conflict(given, monitor);
    if (!options.auto_tolerance) {
      throw InconsistentExpertsError("no probabilities in [0, 1] give rates within all the ranges",
                                     std::move(conflict.combination), conflict.tolerance);
    }
    model->widen(conflict.tolerance - tolerance_);
    tolerance_ = conflict.tolerance;
    rates = detail::agreeing_rates(*model, monitor);
    if (!rates) throw SolverError("the ranges conflict even within the least tolerance");
    model->widen(tolerance_);
  }
  rates_ = std::move(*rates);
  model_ = std::move(model);
}

std::vector<Interval> RangeProblem::bounds(const std::vector<Group>& groups,
                                           const Control& control) const {
  detail::Monitor monitor(control);
  return detail::group_intervals(*model_, groups, monitor);
}

TimedBounds RangeProblem::bounds_in_time(const std::vector<Group>& groups,
                                         const Control& control) const {
  detail::Monitor monitor(control);
  return detail::group_intervals_in_time(*model_, groups, monitor);
}

ProvedBounds RangeProblem::prove_bounds(const std::vector<Group>& groups,
                                        const Control& control) const {
  detail::Monitor monitor(control);
  return bounds_with_formulas(*model_, groups, monitor);
}

std::optional<Sparse<Rational>> RangeProblem::formula(const Group& group,
                                                      const Control& control) const {
  detail::Monitor monitor(control);
  return detail::FormulaFinder(*model_, monitor).find(group);
}

std::vector<double> RangeProblem::estimate(const Control& control) const {
  detail::Monitor monitor(control);
  return raked_states(*model_, monitor);
}

GroupEstimates RangeProblem::estimate_groups(const std::vector<Group>& groups,
                                             const Control& control) const {
  detail::Monitor monitor(control);
  GroupEstimates estimates{.bounds = bounds_with_formulas(*model_, groups, monitor)};
  const std::vector<double> forecasts = raked_states(*model_, monitor);
  // Only the proportions matter, and the weights themselves may be beyond the range of doubles.
  const Rational& largest = *std::ranges::max_element(model_->weights);
  std::vector<double> weights;
  weights.reserve(forecasts.size());
  for (const Rational& weight : model_->weights)
    weights.push_back(sgn(weight) > 0 ? detail::estimate(Rational(weight / largest)) : 0);
  for (std::size_t g = 0; g < groups.size(); ++g) {
    const GroupBounds& bounds = estimates.bounds.groups[g];
    GroupEstimate& row = estimates.groups.emplace_back();
    for (const auto& [state, share] : groups[g]) row.weight += share * model_->weights[state];
    const Rational mean = to_estimate_digits(group_mean(groups[g], weights, forecasts));
    row.estimate = std::clamp(mean, bounds.low.rate, bounds.high.rate);
    row.determined = bounds.formula || bounds.low.rate == bounds.high.rate;
  }
  return estimates;
}

}  // namespace expertagg
