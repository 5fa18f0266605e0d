#include "generation/float_generation.hpp"

#include <algorithm>
#include <cmath>

namespace expertagg::detail {
namespace {

// Reduced costs closer to zero than this are left to the exact stage.
constexpr double kNoise = 1e-10;
// Beyond the last penalty, doubles can no longer tell a reduced cost from rounding.
constexpr double kFirstPenalty = 0x1p-6;
constexpr double kCrampedPenalty = 256;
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
  // Where the basis is not the reports, its non-negative rows are rays worth knowing.
  for (int k = 0; k < task.model.space.rank(); ++k) {
    std::vector<Integer> unit(task.model.space.rank());
    unit[k] = 1;
    if (const RayPtr ray = task.model.space.is_rebased() ? exact_ray(task.model, unit) : nullptr)
      remember(ray);
  }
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
    const double reduced_cost =
        loss.estimate(ray->forecast) + duals.height(*ray) - duals.psi(ray->forecast);
    if (reduced_cost >= threshold) continue;
    candidates.push_back(
        {reduced_cost, {ray, master_.best_label(duals, ray->forecast, master_.labels())}});
  }
  std::ranges::stable_sort(candidates, {}, &std::pair<double, Column>::first);
  int added = 0;
  for (const auto& candidate : candidates) {
    if (master_.add(candidate.second) && ++added >= master_.rows()) break;
  }
  return added > 0;
}

// Scanning the pool must stay cheaper than pricing, so its least promising half goes at times.
void FloatGeneration::thin_pool(const Loss& loss) {
  if (count_of(pool_) <= 500 + 16 * master_.rows()) return;
  std::vector<double> promise;
  promise.reserve(pool_.size());
  for (const RayPtr& ray : pool_) {
    promise.push_back(best_.duals.psi(ray->forecast) - best_.duals.height(*ray) -
                      loss.estimate(ray->forecast));
  }
  const std::vector<RayPtr> all = std::exchange(pool_, {});
  pooled_.clear();
  const std::vector<int> order = by_falling(promise);
  for (std::size_t k = 0; k < order.size() / 2; ++k) remember(all[order[k]]);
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
  thin_pool(loss);
  if (add_attractive(loss, duals, -std::max(kNoise, objective - best_.bound))) return true;
  const double finest = std::max(eps / 2, kNoise);
  for (int attempt = 0;; ++attempt) {
    const double coarse = attempt < 2 ? std::min(1.0, objective - best_.bound) / 8 : 0;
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

void FloatGeneration::start(const Loss& loss, double penalty) {
  best_ = first_centre(loss);
  master_.set_costs([&loss](const Ray& ray) { return loss.estimate(ray.forecast); });
  master_.set_penalties(penalty);
}

bool FloatGeneration::solve_master(std::string_view stage) {
  if (++rounds_ > 200 + 40 * master_.rows()) return false;
  if (master_.solve(task_.monitor) != DenseSimplex::Result::kOptimal) return false;
  task_.monitor.report(stage, rounds_, std::max(master_.objective() - best_.bound, 0.0));
  return true;
}

FloatGeneration::End FloatGeneration::reach_target(Pricer& pricer) {
  start(zero_loss(), 1);
  do {
    if (!solve_master("feasibility")) return End::kGaveUp;
  } while (master_.penalty_paid() > 0 && best_.bound <= 1e-7 && price(pricer, zero_loss(), 0));
  return best_.bound > 1e-9 ? End::kInfeasible : End::kConverged;
}

FloatGeneration::End FloatGeneration::descend(Pricer& pricer, double most_penalty) {
  // The margin absorbs what rounding the duals costs.
  const double eps = 0.9 * estimate(task_.eps);
  int rounds_since_raise = 0;
  int fine_rounds = 0;
  while (solve_master("optimize")) {
    // A gap under the penalty paid is not worth closing until the penalties have risen. But new
    // columns get a few rounds to remove the excess first.
    const double gap = master_.objective() - best_.bound;
    // A gap this small that will not close is rounding noise, and the exact stage's business.
    if (gap < 1e-7 && ++fine_rounds > 30) return End::kConverged;
    const double wanted = rounds_since_raise++ < 3 ? eps : std::max(eps, master_.penalty_paid());
    if (gap > wanted && price(pricer, task_.loss, eps)) continue;
    rounds_since_raise = 0;
    const double penalty = master_.raise_penalties();
    if (penalty == 0) return End::kConverged;
    if (penalty > most_penalty) return End::kCramped;
  }
  return End::kGaveUp;
}

FloatGeneration::End FloatGeneration::run(Pricer& pricer) {
  const End end = has_start_ ? End::kConverged : reach_target(pricer);
  if (end != End::kConverged) return end;
  start(task_.loss, kFirstPenalty);
  return descend(pricer, kCrampedPenalty);
}

FloatGeneration::End FloatGeneration::resume(Pricer& pricer) {
  return descend(pricer, kLastPenalty);
}

bool FloatGeneration::settle() {
  master_.set_costs([this](const Ray& ray) { return task_.loss.estimate(ray.forecast); });
  master_.set_penalties(kCrampedPenalty);
  while (master_.solve(task_.monitor) == DenseSimplex::Result::kOptimal) {
    if (master_.penalty_paid() == 0) return true;
    if (!add_attractive(task_.loss, master_.duals(), -kNoise)) break;
  }
  return false;
}

}  // namespace expertagg::detail
