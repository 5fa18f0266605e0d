#include "expertagg/ranges.hpp"

#include <algorithm>

#include "bounds/agreement.hpp"
#include "bounds/formulas.hpp"
#include "bounds/group_bounds.hpp"
#include "bounds/raking.hpp"
#include "expertagg/certificate.hpp"

namespace expertagg {
namespace {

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
  for (std::size_t r = 0; r < rates_.size(); ++r) {
    // A rate that is in a conflict is no better known than its whole range.
    detail::RangeRow& row = model->rows[r];
    if (abs(rates_[r] - row.rate) > row.rounding) row.rounding = (row.high - row.low) / 2;
  }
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
  return detail::raked_states(*model_, monitor);
}

GroupEstimates RangeProblem::estimate_groups(const std::vector<Group>& groups,
                                             const Control& control) const {
  return estimate_groups(groups, {}, control);
}

GroupEstimates RangeProblem::estimate_groups(const std::vector<Group>& groups,
                                             const std::vector<double>& rates,
                                             const Control& control) const {
  detail::Monitor monitor(control);
  GroupEstimates estimates{.bounds = bounds_with_formulas(*model_, groups, monitor)};
  const std::vector<double> forecasts = detail::given_or_raked(*model_, rates, monitor);
  // Only the proportions matter, and the weights themselves may be beyond the range of doubles.
  const Rational& largest = *std::ranges::max_element(model_->weights);
  std::vector<double> weights;
  weights.reserve(forecasts.size());
  for (const Rational& weight : model_->weights)
    weights.push_back(sgn(weight) > 0 ? detail::estimate(Rational(weight / largest)) : 0);
  for (std::size_t g = 0; g < groups.size(); ++g) {
    const GroupBounds& bounds = estimates.bounds.groups[g];
    GroupEstimate& row = estimates.groups.emplace_back();
    row.weight = detail::dot(model_->weights, groups[g]);
    const Rational mean = detail::to_digits(
        detail::exactly(group_mean(groups[g], weights, forecasts)), detail::kEstimateDigits);
    row.estimate = std::clamp(mean, bounds.low.rate, bounds.high.rate);
    row.determined = bounds.formula || bounds.low.rate == bounds.high.rate;
  }
  return estimates;
}

}  // namespace expertagg
