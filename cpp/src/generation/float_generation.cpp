#include "generation/float_generation.hpp"

#include <algorithm>
#include <cmath>

namespace expertagg::detail {
namespace {

// Reduced costs closer to zero than this are left to the exact stage.
constexpr double kCostNoise = 1e-10;
// Penalties start small, which keeps the duals small. A heavy one suggests that the target cannot
// be improved. Past the last, doubles cannot tell a reduced cost from rounding error.
constexpr double kFirstPenalty = 0x1p-6;
constexpr double kHeavyPenalty = 256;
constexpr double kLastPenalty = 1e7;
// New columns get this many rounds to remove an excess before its penalty may rise.
constexpr int kRoundsBeforeRaise = 3;
// A gap this small that will not close is rounding error, and is left to the exact stage.
constexpr double kFineGap = 1e-7;
constexpr int kMostFineRounds = 30;
// A run that needs more rounds than this is cycling.
constexpr int kMostRounds = 200;
constexpr int kMostRoundsPerRow = 40;
// Scanning a larger pool would cost more than pricing.
constexpr int kPoolSize = 500;
constexpr int kPoolSizePerRow = 16;
// While the gap is wide, pricing need only resolve this share of it.
constexpr double kCoarseShare = 0.125;
// The rest of eps absorbs what rounding the duals costs.
constexpr double kEpsShare = 0.9;
// A bound on the zero loss over the first of these suggests that nothing is feasible. One over the
// second will survive rounding, so it need not rise further.
constexpr double kLikelyInfeasible = 1e-9;
constexpr double kSurelyInfeasible = 1e-7;

// Under this rank, pricing finds a cell sooner than it can be worked out from others.
constexpr int kLeastCellRank = 100;

// Wentges smoothing with the weight 1/2, where the centre is the duals of the best bound so far.
FloatDuals wentges_smoothed(const FloatDuals& centre, FloatDuals duals) {
  for (int k = 0; k < count_of(duals.prices); ++k) {
    duals.prices[k] += (centre.prices[k] - duals.prices[k]) / 2;
  }
  for (int a = 0; a < count_of(duals.psi_lines); ++a) {
    FloatLine& line = duals.psi_lines[a];
    line.intercept += (centre.psi_lines[a].intercept - line.intercept) / 2;
    line.slope += (centre.psi_lines[a].slope - line.slope) / 2;
  }
  return duals;
}

}  // namespace

FloatGeneration::FloatGeneration(const Task& task, const Incumbent& start,
                                 const GenerationBudget& budget)
    : task_(task),
      master_(task.model, task.target, task.monitor),
      has_start_(!start.pieces.empty()),
      budget_(budget),
      cells_(task.model) {
  for (int j = -1; j < count_of(task.model.experts); ++j) {
    task.monitor.poll();
    for (const Column& column :
         columns_by_quantile(j < 0 ? start.pieces : pieces_of(task.model, j), task.target)) {
      master_.add(column);
      remember(column.ray);
    }
  }
  for (const RayPtr& ray : start.rays) remember(ray);
  // Where the basis is not the reports, its non-negative rows are rays worth knowing.
  if (!task.model.space.is_rebased()) return;
  for (int k = 0; k < task.model.space.rank(); ++k) {
    std::vector<Integer> unit(task.model.space.rank());
    unit[k] = 1;
    if (const RayPtr ray = exact_ray(task.model, unit)) remember(ray);
  }
}

void FloatGeneration::remember(const RayPtr& ray) {
  if (!pooled_.insert(ray->key).second) return;
  pool_.push_back(ray);
  if (task_.model.space.rank() < kLeastCellRank) return;
  guess_exact(task_.model, *ray);
  for (const RayPtr& cell : cells_.add(ray, task_.monitor)) {
    if (pooled_.insert(cell->key).second) pool_.push_back(cell);
  }
}

// The prices that make every state as costly as if it were forecast alone. By concavity no ray
// has a negative reduced cost under them, so they start the bound close to the optimum.
FloatGeneration::Best FloatGeneration::first_centre(const Loss& loss) const {
  const Space& space = task_.model.space;
  Best centre{
      .duals = {std::vector<double>(space.rank()), std::vector<FloatLine>(task_.target.size())},
      .bound = 0};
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
        loss.estimate(ray->forecast) - duals.price(*ray) - duals.psi(ray->forecast);
    if (reduced_cost >= threshold) continue;
    candidates.push_back(
        {reduced_cost, {ray, master_.best_source(duals, ray->forecast, master_.sources())}});
  }
  std::ranges::stable_sort(candidates, {}, &std::pair<double, Column>::first);
  int added = 0;
  for (const auto& candidate : candidates) {
    if (master_.add(candidate.second) && ++added >= master_.rows()) break;
  }
  return added > 0;
}

// Drops the less promising half of a full pool.
void FloatGeneration::thin_pool(const Loss& loss) {
  if (count_of(pool_) <= kPoolSize + kPoolSizePerRow * master_.rows()) return;
  std::vector<double> promise;
  promise.reserve(pool_.size());
  for (const RayPtr& ray : pool_) {
    promise.push_back(best_.duals.psi(ray->forecast) + best_.duals.price(*ray) -
                      loss.estimate(ray->forecast));
  }
  const std::vector<RayPtr> all = std::exchange(pool_, {});
  pooled_.clear();
  const std::vector<int> order = by_falling(promise);
  for (std::size_t k = 0; k < order.size() / 2; ++k) remember(all[order[k]]);
}

// Once there are three non-basic columns for each row, keeps the best two for each row.
void FloatGeneration::drop_stale() {
  const int wanted = 2 * master_.rows();
  if (count_of(master_.columns()) <= master_.rows() + 3 * wanted / 2) return;
  std::vector<double> reduced_costs = master_.idle_reduced_costs();
  std::nth_element(reduced_costs.begin(), reduced_costs.begin() + wanted, reduced_costs.end());
  const double limit = std::max(reduced_costs[wanted], kCostNoise);
  master_.drop([&](const Column& /*column*/, double reduced_cost) { return reduced_cost > limit; });
}

// One round of pricing. Returns whether it found columns worth adding. The master's duals
// oscillate, so the first attempt smooths them, which finds columns that stay useful. The last
// attempt uses the finest tolerance.
bool FloatGeneration::price(Pricer& pricer, const Loss& loss, double eps) {
  const double objective = master_.objective();
  const FloatDuals duals = master_.duals();
  drop_stale();
  thin_pool(loss);
  if (add_attractive(loss, duals, -std::max(kCostNoise, objective - best_.bound))) return true;
  const double finest = std::max(eps / 2, kCostNoise);
  for (int attempt = 0;; ++attempt) {
    const double coarse = attempt < 2 ? std::min(1.0, objective - best_.bound) * kCoarseShare : 0;
    const double tolerance = std::max(finest, coarse);
    FloatDuals priced = attempt == 0 ? wentges_smoothed(best_.duals, duals) : duals;
    const FloatPricing pricing = pricer.price(loss, task_.target, priced, tolerance);
    if (pricing.bound > best_.bound) best_ = {std::move(priced), pricing.bound, pricing.slopes};
    for (const RayPtr& ray : pricing.rays) remember(ray);
    if (objective - best_.bound <= eps) return false;
    if (pricer.is_exhausted()) return true;
    if (add_attractive(loss, duals, -kCostNoise)) return true;
    if (attempt > 0 && tolerance == finest) return false;
  }
}

void FloatGeneration::start(const Loss& loss, double penalty) {
  best_ = first_centre(loss);
  first_gap_ = 0;
  master_.set_costs([&loss](const Ray& ray) { return loss.estimate(ray.forecast); });
  master_.set_penalties(penalty);
}

bool FloatGeneration::solve_master(std::string_view stage) {
  if (++rounds_ > kMostRounds + kMostRoundsPerRow * master_.rows()) return false;
  if (master_.solve(task_.monitor) != DenseSimplex::Result::kOptimal) return false;
  task_.monitor.report(stage, rounds_, std::max(master_.objective() - best_.bound, 0.0));
  return true;
}

bool FloatGeneration::is_over_budget(Pricer& pricer) {
  const double gap = std::max(master_.objective() - best_.bound, kCostNoise);
  first_gap_ = std::max(first_gap_, gap);
  const double earned = std::min(budget_.most_work, budget_.first_work * first_gap_ / gap);
  allowance_ = std::max({allowance_, budget_.least_work, earned});
  pricer.limit_work(allowance_);
  return pricer.is_exhausted() || master_.work() > allowance_;
}

FloatGeneration::End FloatGeneration::reach_target(Pricer& pricer) {
  start(zero_loss(), 1);
  do {
    if (!solve_master("feasibility")) return End::kGaveUp;
    if (is_over_budget(pricer)) return End::kOverBudget;
  } while (master_.penalty_paid() > 0 && best_.bound <= kSurelyInfeasible &&
           price(pricer, zero_loss(), 0));
  return best_.bound > kLikelyInfeasible ? End::kInfeasible : End::kConverged;
}

FloatGeneration::End FloatGeneration::descend(Pricer& pricer, double most_penalty) {
  const double eps = kEpsShare * estimate(task_.eps);
  int rounds_since_raise = 0;
  int fine_rounds = 0;
  while (solve_master("optimize")) {
    if (is_over_budget(pricer)) return End::kOverBudget;
    // A gap under the penalty paid is not worth closing until the penalties have risen.
    const double gap = master_.objective() - best_.bound;
    if (gap < kFineGap && ++fine_rounds > kMostFineRounds) return End::kConverged;
    const double wanted =
        rounds_since_raise++ < kRoundsBeforeRaise ? eps : std::max(eps, master_.penalty_paid());
    if (gap > wanted && price(pricer, task_.loss, eps)) continue;
    rounds_since_raise = 0;
    const double penalty = master_.raise_penalties();
    if (penalty == 0) return End::kConverged;
    if (penalty > most_penalty) return End::kHeavyPenalties;
  }
  return End::kGaveUp;
}

FloatGeneration::End FloatGeneration::run(Pricer& pricer) {
  const End end = has_start_ ? End::kConverged : reach_target(pricer);
  if (end != End::kConverged) return end;
  start(task_.loss, kFirstPenalty);
  return descend(pricer, kHeavyPenalty);
}

FloatGeneration::End FloatGeneration::resume(Pricer& pricer) {
  return descend(pricer, kLastPenalty);
}

bool FloatGeneration::settle() {
  master_.set_costs([this](const Ray& ray) { return task_.loss.estimate(ray.forecast); });
  master_.set_penalties(kHeavyPenalty);
  while (master_.solve(task_.monitor) == DenseSimplex::Result::kOptimal) {
    if (master_.penalty_paid() == 0) return true;
    if (!add_attractive(task_.loss, master_.duals(), -kCostNoise)) break;
  }
  return false;
}

}  // namespace expertagg::detail
