#include "solve/dispatch.hpp"

#include <algorithm>
#include <utility>

#include "interior/interior_point.hpp"
#include "paper/methods.hpp"
#include "search/no_gain.hpp"
#include "solve/magnified_loss.hpp"

namespace expertagg::detail {

void Dispatcher::answer(Question question, Method method, Incumbent& incumbent) {
  const Plan plan = make_plan(task_, question, method, settings_);
  try {
    for (const Step& step : plan.steps) {
      if (run(step, plan, incumbent)) return;
    }
  } catch (const TimeLimitError&) {
    if (search_ && question == Question::kLexicographic) search_->salvage(incumbent);
    incumbent.adopt(std::move(fallback_), task_.loss);
    throw;
  }
  throw SolverError("every planned method stopped without an answer");
}

bool Dispatcher::run(const Step& step, const Plan& plan, Incumbent& incumbent) {
  switch (step.algorithm) {
    case Algorithm::kColumnGeneration:
      log_.emplace_back("column generation");
      return generate_columns(task_, incumbent, step.budget, [&](Incumbent& stalled) {
        return proves_no_gain(stalled, step.max_work);
      });
    case Algorithm::kInteriorPoint:
      log_.emplace_back("interior point");
      return follow_central_path(task_, incumbent);
    case Algorithm::kFallbackExpert:
      log_.emplace_back("interior point");
      fallback_ = {.pieces = incumbent.pieces, .loss = incumbent.loss};
      follow_central_path({task_.model, task_.target, task_.loss, plan.fallback_eps, task_.monitor},
                          fallback_);
      return false;
    case Algorithm::kDirectProof:
      return run_direct_proof(plan, incumbent);
    case Algorithm::kLexicographicSearch:
      if (!search_) {
        log_.emplace_back("lexicographic search");
        search_.emplace(task_, incumbent.pieces);
      }
      return search_->run(incumbent, step.max_work);
    case Algorithm::kTangentProgram:
      log_.emplace_back("tangent program");
      optimize_by_tangents(task_, incumbent);
      return true;
    case Algorithm::kLeastLossOverRays:
      log_.emplace_back("extreme-ray program");
      optimize_over_rays(task_, incumbent);
      return true;
    case Algorithm::kFeasibilityPrograms:
      log_.emplace_back("feasibility programs");
      search_by_feasibility(task_, incumbent);
      prove_search_result(incumbent);
      return true;
    case Algorithm::kSearchOverRays:
      log_.emplace_back("extreme-ray program");
      search_over_rays(task_, incumbent);
      prove_search_result(incumbent);
      return true;
  }
  return false;
}

bool Dispatcher::run_direct_proof(const Plan& plan, Incumbent& incumbent) {
  if (has_tried_direct_proof_ || !is_target_partition(task_, incumbent)) return false;
  has_tried_direct_proof_ = true;
  log_.emplace_back("direct proof of no gain");
  return prove_no_gain(task_, plan.direct_proof_gaps, incumbent) && incumbent.is_within(task_.eps);
}

// The paper's search programs leave no proof of their own.
void Dispatcher::prove_search_result(Incumbent& incumbent) {
  const Distribution reached = distribution_of(incumbent.pieces);
  Incumbent proved;
  proved.offer(incumbent.pieces, task_.loss);
  if (!Dispatcher(task_.with_target(reached), log_, settings_).proves_no_gain(proved))
    throw SolverError("the search result is dominated");
  incumbent.offer(std::move(*proved.bound), std::move(*proved.proof));
}

bool Dispatcher::proves_no_gain(Incumbent& incumbent, double max_work) {
  if (has_gain_) return !*has_gain_;
  Incumbent best;
  if (!incumbent.pieces.empty()) {
    const Order order = compare(distribution_of(incumbent.pieces), task_.target).order;
    if (order == Order::kBetter) return false;
    if (order == Order::kEqual) best.offer(incumbent.pieces, task_.loss);
  }
  const Plan plan = make_plan(task_, Question::kAnyGain, Method::kAuto, settings_);
  for (Step step : plan.steps) {
    const bool is_last_try =
        step.algorithm == Algorithm::kLexicographicSearch && max_work <= step.max_work;
    step.max_work = std::min(step.max_work, max_work);
    if (run(step, plan, best)) break;
    if (is_last_try) return false;
  }
  search_.reset();
  has_gain_ = distribution_of(best.pieces) != task_.target;
  if (!*has_gain_) {
    incumbent.pieces.clear();
    incumbent.offer(std::move(*best.bound), std::move(*best.proof));
  }
  incumbent.offer(std::move(best.pieces), task_.loss);
  return !*has_gain_;
}

void minimise_loss(const Task& task, Method method, Incumbent& incumbent, MethodLog& log) {
  const auto solve = [&](const Task& own, Incumbent& found) {
    Dispatcher(own, log).answer(Question::kLeastLoss, method, found);
  };
  if (method == Method::kAuto) return solve_magnified(task, incumbent, solve);
  solve(task, incumbent);
}

void find_lexicographic(const Task& task, Method method, Incumbent& incumbent, MethodLog& log) {
  Dispatcher(task, log).answer(Question::kLexicographic, method, incumbent);
}

}  // namespace expertagg::detail
