#include "algorithms/float_generation.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <chrono>

namespace expertagg::detail {
double knob(const char* name, double d) { const char* v = getenv(name); return v ? atof(v) : d; }
double now() { return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count(); }
namespace {

// Reduced costs closer to zero than this are left to the exact stage.
constexpr double kNoise = 1e-10;

FloatDuals blend(const FloatDuals& centre, FloatDuals duals, double share) {
  for (int k = 0; k < count_of(duals.prices); ++k) {
    duals.prices[k] += share * (centre.prices[k] - duals.prices[k]);
  }
  for (int a = 0; a < count_of(duals.labels); ++a) {
    FloatLine& line = duals.labels[a];
    line.intercept += share * (centre.labels[a].intercept - line.intercept);
    line.slope += share * (centre.labels[a].slope - line.slope);
  }
  return duals;
}

}  // namespace

FloatGeneration::FloatGeneration(const Task& task, const Incumbent& start)
    : task_(task), master_(task.model, task.target), has_start_(!start.pieces.empty()) {
  for (int j = -1; j < count_of(task.model.experts); ++j) {
    task.monitor.poll();
    for (const Column& column : label_by_quantile(j < 0 ? start.pieces : pieces_of(task.model, j), task.target)) {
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
  Best centre{{std::vector<double>(space.rank()), std::vector<FloatLine>(task_.target.size())}, 0, {}};
  for (int state = 0; state < space.states(); ++state) {
    const double price = space.population().float_prior[state] * loss.estimate(task_.model.plausible[state]);
    centre.bound += price;
    for (const StateMatrix::Entry& entry : space.basis().column(state)) {
      centre.duals.prices[entry.index] += price * space.basis().estimate(entry);
    }
  }
  return centre;
}

int FloatGeneration::add_attractive(const Loss& loss, const FloatDuals& duals, double threshold) {
  int added = 0;
  for (const RayPtr& ray : pool_) {
    const int label = master_.best_label(duals, ray->forecast, master_.labels());
    const double reduced_cost =
        loss.estimate(ray->forecast) + duals.height(*ray) - duals.labels[label].at(ray->forecast);
    if (reduced_cost < threshold && master_.add({ray, label})) ++added;
  }
  return added;
}

void FloatGeneration::drop_stale() {
  const int wanted = static_cast<int>(knob("KEEP", 2) * master_.rows());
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

// Prices at the master's duals, or part of the way from there to the best duals so far: the
// master's swing widely, and the blend finds more lasting columns. Returns whether the master grew.
bool FloatGeneration::price(Pricer& pricer, const Loss& loss, double eps) {
  const double objective = master_.objective();
  const FloatDuals duals = master_.duals();
  drop_stale();
  if (knob("POOLFIRST", 0) && add_attractive(loss, duals, -kNoise) > 0) return true;
  const double finest = std::max(eps / 2, kNoise);
  for (int attempt = 0;; ++attempt) {
    const double pull = std::max(0.0, 1 - (1 - knob("SMOOTH", 0.5)) * (1 << attempt));
    const double coarse = knob("KAPPA", 0.2) * std::min(1.0, objective - best_.bound);
    const double tolerance = 1 - (1 - knob("SMOOTH", 0.5)) * (1 << attempt) <= -1 ? finest : std::max(finest, coarse);
    FloatDuals priced = blend(best_.duals, duals, pull);
    double t1 = now();
    const size_t before = pool_.size();
    FloatPricing pricing = pricer.price(loss, task_.target, priced, tolerance);
    if (getenv("TRACE")) fprintf(stderr, "obj %.9f gap %.2e pull %.2f own %.2e probes %zu new %zu cols %zu price %.1fms\n", objective, objective - best_.bound, pull, objective - pricing.bound, pricing.rays.size(), 0*before + std::ranges::count_if(pricing.rays, [&](auto& r){return !pooled_.contains(r->key);}), master_.columns().size(), 1e3*(now()-t1));
    if (pricing.bound > best_.bound) best_ = {std::move(priced), pricing.bound, pricing.slopes};
    for (const RayPtr& ray : pricing.rays) remember(ray);
    if (objective - best_.bound <= eps) return false;
    if (add_attractive(loss, duals, -kNoise) > 0) return true;
    if (pull == 0 && tolerance == finest) return false;
  }
}

FloatGeneration::End FloatGeneration::generate(Pricer& pricer, const Loss& loss, double eps,
                                               bool is_phase_one) {
  best_ = first_centre(loss);
  master_.set_costs([&loss](const Ray& ray) { return loss.estimate(ray.forecast); });
  master_.set_penalties(is_phase_one ? 1 : knob("PEN", 0x1p-6));
  const int patience = 200 + 20 * master_.rows();
  for (int round = 0; round < patience; ++round) {
    double t0 = now();
    if (master_.solve(task_.monitor) != DenseSimplex::Result::kOptimal) return End::kGaveUp;
    if (getenv("TRACE")) fprintf(stderr, "r%d master %.1f ", round, 1e3*(now()-t0));
    const double gap = master_.objective() - best_.bound;
    task_.monitor.report(is_phase_one ? "feasibility" : "optimize", round, std::max(gap, 0.0));
    if (is_phase_one && master_.objective() < 1e-13) return End::kConverged;
    if (is_phase_one && best_.bound > 1e-7) return End::kInfeasible;
    if (gap > eps && price(pricer, loss, eps)) continue;
    if (is_phase_one) return best_.bound > 1e-9 ? End::kInfeasible : End::kConverged;
    const double penalty = master_.raise_penalties();
    if (getenv("TRACE")) fprintf(stderr, "penalty %g\n", penalty);
    if (penalty == 0) return End::kConverged;
    if (penalty > 1e9) break;
  }
  return End::kGaveUp;
}

FloatGeneration::End FloatGeneration::run(Pricer& pricer) {
  const End end = has_start_ ? End::kConverged : generate(pricer, zero_loss(), 0, true);
  // The margin absorbs what rounding the duals costs.
  return end == End::kConverged ? generate(pricer, task_.loss, 0.9 * estimate(task_.eps), false) : end;
}

}  // namespace expertagg::detail
