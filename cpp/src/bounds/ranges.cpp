#include "expertagg/ranges.hpp"

#include "bounds/agreement.hpp"
#include "bounds/formulas.hpp"
#include "bounds/group_bounds.hpp"
#include "bounds/raking.hpp"
#include "expertagg/certificate.hpp"

namespace expertagg {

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
  ProvedBounds bounds = detail::bound_groups(*model_, groups, detail::Witnesses::kKeep, monitor);
  detail::FormulaFinder finder(*model_, monitor);
  for (std::size_t g = 0; g < groups.size(); ++g) {
    bounds.groups[g].formula = finder.find(groups[g], bounds.groups[g].low.multipliers);
  }
  return bounds;
}

std::optional<Sparse<Rational>> RangeProblem::formula(const Group& group,
                                                      const Control& control) const {
  detail::Monitor monitor(control);
  return detail::FormulaFinder(*model_, monitor).find(group);
}

std::vector<double> RangeProblem::estimate(const Control& control) const {
  detail::Monitor monitor(control);
  const std::vector<double> by_class = detail::rake(*model_, monitor);
  std::vector<double> forecasts;
  forecasts.reserve(model_->class_of_state.size());
  for (const int index : model_->class_of_state) forecasts.push_back(by_class[index]);
  return forecasts;
}

}  // namespace expertagg
