#include "algorithms/float_generation.hpp"

#include <algorithm>
#include <cmath>

namespace expertagg::detail {
namespace {

// Reduced costs closer to zero than this are left to the exact stage.
constexpr double kNoise = 1e-10;
// Beyond the last penalty, doubles can no longer tell a reduced cost from rounding.
constexpr double kFirstPenalty = 0x1p-6;
constexpr double kLastPenalty = 1e7;

FloatDuals halfway(const FloatDuals& centre, FloatDuals duals) {
  for (int k = 0; k < count_of(duals.prices); ++k) {
    duals.prices[k] += (centre.prices[k] - duals.prices[k]) / 2;
  }
  for (int a = 0; a < count_of(duals.labels); ++a) {
    FloatLine& line = duals.labels[a];
    line.intercept += (centre.labels[a].intercept - line.intercept) / 2;
    line.slope += (centre.labels[a].slope - line.slope) / 2;
  }
  return duals;
}

}  // namespace

FloatGeneration::FloatGeneration(const Task& task, const Incumbent& start)
    : task_(task), master_(task.model, task.target), has_start_(!start.pieces.empty()) {
  for (int j = -1; j < count_of(task.model.experts); ++j) {
    task.monitor.poll();
    for (const Column& column :
         label_by_quantile(j < 0 ? start.pieces : pieces_of(task.model, j), task.target)) {
      master_.add(column);
      remember(column.ray);
    }
  }
  for (const RayPtr& ray : start.rays) remember(ray);
}

void FloatGeneration::remember(const RayPtr& ray) {
  if (pooled_.insert(ray->key).second) pool_.push_back(ray);
}

// The prices that make every state as costly as if it were forecast alone. By concavity no ray
// has a negative reduced cost under them, so they start the bound close to the optimum.
FloatGeneration::Best FloatGeneration::first_centre(const Loss& loss) const {
  const Space& space = task_.model.space;
  Best centre{
      {std::vector<double>(space.rank()), std::vector<FloatLine>(task_.target.size())}, 0, {}};
  for (int state = 0; state < space.states(); ++state) {
    const double price =
        space.population().float_prior[state] * loss.estimate(task_.model.plausible[state]);
    centre.bound += price;
    for (const StateMatrix::Entry& entry : space.basis().column(state)) {
      centre.duals.prices[entry.index] += price * space.basis().estimate(entry);
    }
  }
  return centre;
}

bool FloatGeneration::add_attractive(const Loss& loss, const FloatDuals& duals, double threshold) {
  std::vector<std::pair<double, Column>> candidates;
  for (const RayPtr& ray : pool_) {
    const int label = master_.best_label(duals, ray->forecast, master_.labels());
    const double reduced_cost =
        loss.estimate(ray->forecast) + duals.height(*ray) - duals.labels[label].at(ray->forecast);
    if (reduced_cost < threshold) candidates.push_back({reduced_cost, {ray, label}});
  }
  std::ranges::stable_sort(candidates, {}, &std::pair<double, Column>::first);
  int added = 0;
  for (const auto& candidate : candidates) {
    if (master_.add(candidate.second) && ++added >= master_.rows()) break;
  }
  return added > 0;
}

void FloatGeneration::drop_stale() {
  const int wanted = 2 * master_.rows();
  if (count_of(master_.columns()) <= master_.rows() + 3 * wanted / 2) return;
  std::vector<double> reduced_costs;
  master_.drop([&](const Column& /*column*/, double reduced_cost) {
    reduced_costs.push_back(reduced_cost);
    return false;
  });
  std::nth_element(reduced_costs.begin(), reduced_costs.begin() + wanted, reduced_costs.end());
  const double limit = std::max(reduced_costs[wanted], kNoise);
  master_.drop([&](const Column& /*column*/, double reduced_cost) { return reduced_cost > limit; });
}

// Returns whether the master grew. The master's duals swing widely, so the first try is halfway
// from them to the best so far, which finds more lasting columns; the last looks most closely.
bool FloatGeneration::price(Pricer& pricer, const Loss& loss, double eps) {
  const double objective = master_.objective();
  const FloatDuals duals = master_.duals();
  drop_stale();
  if (add_attractive(loss, duals, -std::max(kNoise, objective - best_.bound))) return true;
  const double finest = std::max(eps / 2, kNoise);
  for (int attempt = 0;; ++attempt) {
    const double coarse = attempt < 2 ? std::min(1.0, objective - best_.bound) / 50 : 0;
    const double tolerance = std::max(finest, coarse);
    FloatDuals priced = attempt == 0 ? halfway(best_.duals, duals) : duals;
    const FloatPricing pricing = pricer.price(loss, task_.target, priced, tolerance);
    if (pricing.bound > best_.bound) best_ = {std::move(priced), pricing.bound, pricing.slopes};
    for (const RayPtr& ray : pricing.rays) remember(ray);
    if (objective - best_.bound <= eps) return false;
    if (add_attractive(loss, duals, -kNoise)) return true;
    if (attempt > 0 && tolerance == finest) return false;
  }
}

FloatGeneration::End FloatGeneration::generate(Pricer& pricer, const Loss& loss, double eps,
                                               bool is_phase_one) {
  best_ = first_centre(loss);
  master_.set_costs([&loss](const Ray& ray) { return loss.estimate(ray.forecast); });
  master_.set_penalties(is_phase_one ? 1 : kFirstPenalty);
  const int patience = 200 + 20 * master_.rows();
  for (int round = 0; round < patience; ++round) {
    if (master_.solve(task_.monitor) != DenseSimplex::Result::kOptimal) return End::kGaveUp;
    const double gap = master_.objective() - best_.bound;
    task_.monitor.report(is_phase_one ? "feasibility" : "optimize", round, std::max(gap, 0.0));
    if (is_phase_one && master_.objective() < 1e-13) return End::kConverged;
    if (is_phase_one && best_.bound > 1e-7) return End::kInfeasible;
    if (gap > eps && price(pricer, loss, eps)) continue;
    if (is_phase_one) return best_.bound > 1e-9 ? End::kInfeasible : End::kConverged;
    const double penalty = master_.raise_penalties();
    if (penalty == 0) return End::kConverged;
    if (penalty > kLastPenalty) break;
  }
  return End::kGaveUp;
}

FloatGeneration::End FloatGeneration::run(Pricer& pricer) {
  const End end = has_start_ ? End::kConverged : generate(pricer, zero_loss(), 0, true);
  // The margin absorbs what rounding the duals costs.
  return end == End::kConverged ? generate(pricer, task_.loss, 0.9 * estimate(task_.eps), false)
                                : end;
}

}  // namespace expertagg::detail
