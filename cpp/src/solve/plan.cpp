#include "solve/plan.hpp"

#include <algorithm>

#include "interior/normal_matrix.hpp"

namespace expertagg::detail {
namespace {

// Estimates what the interior-point method would cost on one model.
class InteriorCost {
 public:
  explicit InteriorCost(const PlanSettings& settings) : settings_(settings) {}

  // Infinite where the method cannot reach the task's eps, or would take too much memory.
  double work(const Task& task) {
    const Space& space = task.model.space;
    if (space.is_rebased() || sgn(task.eps) == 0) return HUGE_VAL;
    const double relative_eps = estimate(task.eps) / loss_scale(task);
    if (!(relative_eps >= settings_.least_relative_eps) || !std::isfinite(relative_eps))
      return HUGE_VAL;
    const double blocks =
        settings_.least_blocks + settings_.blocks_per_root / std::sqrt(relative_eps);
    const double state_bytes = blocks * settings_.bytes_per_state * space.states();
    if (state_bytes > settings_.most_bytes) return HUGE_VAL;

    if (!basis_) basis_.emplace(space.basis(), task.monitor);
    const double order = basis_->slots();
    const double dense_entries = blocks * basis_->core * basis_->core + order * order;
    if (state_bytes + settings_.bytes_per_dense_entry * dense_entries > settings_.most_bytes)
      return HUGE_VAL;
    const double products = blocks * basis_->work() + order * order * order / 3;
    return settings_.steps_per_block * (settings_.work_per_state * blocks * space.states() +
                                        settings_.work_per_product * products);
  }

 private:
  // With rare events the forecasts have a small range, and only that range needs a fine grid.
  [[nodiscard]] double loss_scale(const Task& task) const {
    const double base = estimate(task.model.base_rate);
    const double over_perfect =
        task.loss.estimate(base) - std::lerp(task.loss.estimate(0), task.loss.estimate(1), base);
    const double gain = plausible_gain(task);
    return 0 < gain && gain < settings_.small_gain_share * over_perfect ? gain : over_perfect;
  }

  const PlanSettings& settings_;
  std::optional<PaddedBasis> basis_;
};

bool overlaps_widely(const Space& space, const PlanSettings& settings) {
  double entries = 0;
  for (int row = 0; row < space.rank(); ++row) entries += count_of(space.basis().row(row));
  return space.basis().is_binary() &&
         space.states() > settings.wide_states_per_rank * space.rank() &&
         entries / space.states() >= settings.wide_reports_per_state;
}

Rational share_of_target_loss(const Task& task, double share) {
  return exactly(share * estimate(task.loss.expected(task.target).high));
}

// Adds nothing where the interior-point method could not supply the proof's duals.
void add_direct_proof(const Task& task, const PlanSettings& settings, InteriorCost& cost,
                      Plan& plan) {
  if (task.target.size() == 1) return;
  const Loss brier = Loss::brier();
  Task central{.model = task.model, .target = task.target, .loss = brier, .monitor = task.monitor};
  for (const double share : settings.direct_proof_gaps) {
    central.eps = share_of_target_loss(central, share);
    if (!std::isfinite(cost.work(central))) break;
    plan.direct_proof_gaps.push_back(central.eps);
  }
  if (!plan.direct_proof_gaps.empty()) plan.steps.push_back({Algorithm::kDirectProof});
}

// Column generation is far quicker where it converges, and gives a sparser result. So it usually
// goes first, on a budget that follows from what the interior-point method would cost.
Plan plan_least_loss(const Task& task, const PlanSettings& settings) {
  const Model& model = task.model;
  const int rank = model.space.rank();
  // The tangent program cannot reach eps = 0, so column generation then has no limit.
  std::optional<int> exact_rounds;
  if (sgn(task.eps) > 0) {
    exact_rounds =
        settings.exact_rounds + settings.exact_rounds_per_row * (rank + 2 * task.target.size());
  }
  InteriorCost cost(settings);
  const double interior_work = rank < settings.least_interior_rank ? HUGE_VAL : cost.work(task);
  const bool allows_interior = std::isfinite(interior_work);
  const bool is_small = rank < settings.small_rank;
  const bool is_rare =
      std::min<Rational>(model.base_rate, 1 - model.base_rate) < settings.rare_rate;

  Plan plan;
  if (allows_interior && (is_small || (rank <= settings.most_generation_rank &&
                                       !overlaps_widely(model.space, settings)))) {
    const double work =
        is_small ? std::max(interior_work, settings.least_small_work) : interior_work;
    plan.steps.push_back({.algorithm = Algorithm::kColumnGeneration,
                          .max_work = work,
                          .budget = {.least_work = settings.least_budget,
                                     .first_work = settings.first_budget_share * work,
                                     .most_work = settings.last_budget_share * work,
                                     .exact_rounds = exact_rounds}});
  }
  if (rank >= settings.direct_proof_rank && (is_rare || !allows_interior))
    add_direct_proof(task, settings, cost, plan);
  if (allows_interior) plan.steps.push_back({Algorithm::kInteriorPoint});
  plan.steps.push_back(
      {.algorithm = Algorithm::kColumnGeneration, .budget = {.exact_rounds = exact_rounds}});
  if (exact_rounds) plan.steps.push_back({Algorithm::kTangentProgram});
  return plan;
}

// On a small problem, the search pauses for the other steps once it has done as much work as they
// would. It may show no gain until it is nearly done, so a time limit calls for a fallback expert.
Plan plan_search(const Task& task, Question question, const PlanSettings& settings) {
  InteriorCost cost(settings);
  Task loose = task;
  loose.eps = share_of_target_loss(task, settings.fallback_gap);
  const double interior_work = cost.work(loose);
  const bool allows_interior = std::isfinite(interior_work);

  Plan plan{.fallback_eps = loose.eps};
  if (task.model.space.rank() < settings.direct_proof_rank) {
    plan.steps.push_back(
        {Algorithm::kLexicographicSearch, std::max(settings.least_search_work, interior_work)});
    if (!allows_interior) return plan;
  }
  add_direct_proof(task, settings, cost, plan);
  if (allows_interior && question == Question::kLexicographic && task.monitor.has_time_limit())
    plan.steps.push_back({Algorithm::kFallbackExpert});
  plan.steps.push_back({Algorithm::kLexicographicSearch});
  return plan;
}

}  // namespace

Plan make_plan(const Task& task, Question question, Method method, const PlanSettings& settings) {
  const bool is_loss = question == Question::kLeastLoss;
  if (method == Method::kPaper)
    return {.steps = {{is_loss ? Algorithm::kTangentProgram : Algorithm::kFeasibilityPrograms}}};
  if (method == Method::kRays)
    return {.steps = {{is_loss ? Algorithm::kLeastLossOverRays : Algorithm::kSearchOverRays}}};
  return is_loss ? plan_least_loss(task, settings) : plan_search(task, question, settings);
}

}  // namespace expertagg::detail
