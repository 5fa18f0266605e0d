#include "generation/exact_generation.hpp"

#include <algorithm>
#include <map>
#include <utility>

namespace expertagg::detail {

ExactGeneration::ExactGeneration(const Task& task, Incumbent& incumbent,
                                 const FloatGeneration& floats)
    : task_(task), incumbent_(incumbent), floats_(floats), master_(task.model, task.target) {}

void ExactGeneration::check_proposed_expert() {
  MasterBasis basis = floats_.master().basis();
  std::erase_if(basis.columns, [&](const Column& column) { return !add(column); });
  master_.set_basis(basis);
  if (master_.solve_feasibility(task_.monitor) ||
      (widen() && master_.solve_feasibility(task_.monitor))) {
    incumbent_.offer(master_.pieces(), task_.loss);
  }
}

ExactPricing ExactGeneration::check_proposed_duals(Pricer& pricer, const Loss& loss,
                                                   const Rational& wanted_bound) {
  const ExactDuals duals = rounded(floats_.best().duals);
  const Rational room = dual_objective(task_.model, task_.target, duals) - wanted_bound;
  return pricer.price(loss, task_.target, duals, rounded(floats_.best().slopes),
                      std::max<Rational>(room, 0));
}

bool ExactGeneration::run(Pricer& pricer, std::optional<int> max_rounds) {
  for (int round = 0; !max_rounds || round < *max_rounds; ++round) {
    const bool is_feasible = master_.solve(task_.monitor);
    const ExactDuals duals = master_.duals();
    if (is_feasible) incumbent_.offer(master_.pieces(), task_.loss);
    ExactPricing pricing =
        is_feasible ? pricer.price(task_.loss, task_.target, duals, chords(duals), task_.eps / 2)
                    : pricer.price(zero_loss(), task_.target, duals, {}, 0);
    if (!is_feasible && sgn(pricing.bound) > 0) refuse_target(std::move(pricing.proof));
    if (is_feasible) incumbent_.offer(std::move(pricing.bound), std::move(pricing.proof));
    if (incumbent_.is_within(task_.eps)) return true;

    bool has_grown = widen();
    for (const Column& column : pricing.columns)
      has_grown = master_.add(column, cost(column)) || has_grown;
    if (!has_grown) refuse_loss(task_.eps);
    std::optional<double> gap;
    if (is_feasible) gap = estimate(incumbent_.loss.high - *incumbent_.bound);
    task_.monitor.report("exact", round, gap);
  }
  return false;
}

Rational ExactGeneration::cost(const Column& column) const {
  return task_.loss.risk(column.ray->exact->forecast).high;
}

bool ExactGeneration::add(const Column& column) {
  task_.monitor.poll();
  if (!make_exact(task_.model, *column.ray, task_.monitor)) return false;
  master_.add(column, cost(column));
  return true;
}

// Adds the floats' other columns, once. Making them exact is worth its cost only if the proposed
// basis has failed.
bool ExactGeneration::widen() {
  if (std::exchange(is_wide_, true)) return false;
  for (const Column& column : columns_by_quantile(incumbent_.pieces, task_.target)) add(column);
  for (const Column& column : floats_.master().columns()) add(column);
  return true;
}

// The slopes between neighbouring basic rays. At the optimum those rays are on the hull, so these
// are good first slopes for pricing.
std::vector<Rational> ExactGeneration::chords(const ExactDuals& duals) const {
  if (sgn(task_.eps) > 0) return {};
  std::map<Rational, Rational> prices;
  for (const Column& column : master_.basis().columns) {
    const ExactRay& ray = *column.ray->exact;
    if (!prices.contains(ray.forecast)) prices[ray.forecast] = duals.price(ray);
  }
  std::vector<Rational> slopes;
  for (auto left = prices.begin(); left != prices.end() && std::next(left) != prices.end();
       ++left) {
    const auto right = std::next(left);
    slopes.emplace_back((right->second - left->second) / (right->first - left->first));
  }
  return slopes;
}

}  // namespace expertagg::detail
