#include "generation/column_generation.hpp"

#include "generation/coarse_target.hpp"
#include "generation/exact_generation.hpp"
#include "generation/float_generation.hpp"

namespace expertagg::detail {
namespace {

// After a time limit, the exact bound may be this far under the floats' own, which is far quicker
// to prove.
constexpr double kTimeLimitShortfall = 1e-4;

// One run under a coarse target. It may stop early at an expert that misses the `real` target.
bool generate_under(const Task& task, const Distribution& real, Pricer& pricer,
                    Incumbent& incumbent, const GenerationBudget& budget,
                    const NoGainTest& proves_no_gain) {
  using End = FloatGeneration::End;
  FloatGeneration floats(task, incumbent, budget);
  ExactGeneration exact(task, incumbent, floats);
  const auto offer_bound = [&](const Rational& wanted) {
    ExactPricing pricing = exact.check_proposed_duals(pricer, task.loss, wanted);
    incumbent.offer(std::move(pricing.bound), std::move(pricing.proof));
  };
  End end{};
  try {
    end = floats.run(pricer);
    const bool is_stuck = end == End::kHeavyPenalties || end == End::kGaveUp;
    if (is_stuck && proves_no_gain && proves_no_gain(incumbent) && incumbent.is_within(task.eps))
      return true;
    if (end == End::kHeavyPenalties) end = floats.resume(pricer);
  } catch (const TimeLimitError&) {
    task.monitor.with_grace([&] {
      if (floats.settle()) exact.check_proposed_expert();
    });
    task.monitor.with_grace([&] {
      if (!floats.best().duals.psi_lines.empty())
        offer_bound(exactly(floats.best().bound - kTimeLimitShortfall));
    });
    throw;
  }
  incumbent.rays = floats.pool();
  if (end == End::kOverBudget) {
    if (floats.settle()) exact.check_proposed_expert();
    return false;
  }

  if (end == End::kInfeasible) {
    ExactPricing pricing =
        exact.check_proposed_duals(pricer, zero_loss(), exactly(floats.best().bound / 2));
    if (sgn(pricing.bound) > 0) refuse_target(std::move(pricing.proof));
  }
  exact.check_proposed_expert();
  if (!incumbent.pieces.empty() && !dominates(distribution_of(incumbent.pieces), real)) return true;
  if (end == End::kConverged && !incumbent.pieces.empty() && sgn(task.eps) > 0 &&
      estimate(incumbent.loss.high - task.eps) < floats.best().bound) {
    offer_bound(incumbent.loss.high - task.eps);
  }
  return incumbent.is_within(task.eps) || exact.run(pricer, budget.exact_rounds);
}

}  // namespace

bool generate_columns(const Task& task, Incumbent& incumbent, const GenerationBudget& budget,
                      const NoGainTest& proves_no_gain) {
  // A target of up to this many atoms starts with all its breaks, which costs less than a second
  // pass would.
  constexpr int kFewAtoms = 64;
  Pricer pricer(task.model, task.monitor);
  using Breaks = CoarseTarget::Breaks;
  CoarseTarget relaxation(task.target,
                          task.target.size() <= kFewAtoms ? Breaks::kAll : Breaks::kNone);
  while (true) {
    const Distribution coarse = relaxation.distribution();
    Incumbent relaxed{.pieces = incumbent.pieces,
                      .loss = incumbent.loss,
                      .bound = incumbent.bound,
                      .rays = std::move(incumbent.rays)};
    const auto adopt = [&] {
      incumbent.rays = std::move(relaxed.rays);
      if (relaxed.proof) incumbent.offer(std::move(*relaxed.bound), std::move(*relaxed.proof));
      if (relaxed.pieces.empty() || !dominates(distribution_of(relaxed.pieces), task.target))
        return;
      incumbent.offer(relaxed.pieces, task.loss);
    };
    bool has_finished = false;
    try {
      has_finished = generate_under(task.with_target(coarse), task.target, pricer, relaxed, budget,
                                    proves_no_gain);
    } catch (const TimeLimitError&) {
      adopt();
      throw;
    }
    adopt();
    if (!has_finished || incumbent.is_within(task.eps)) return has_finished;
    relaxation.refine(distribution_of(relaxed.pieces));
  }
}

void offer_best_of_rays(const Task& task, Incumbent& incumbent) {
  // A larger master could not even be set up in the time that is left.
  constexpr int kMostMasterRows = 5000;
  if (task.model.space.rank() + 2 * task.target.size() > kMostMasterRows) return;
  FloatGeneration floats(task, incumbent);
  if (floats.settle()) ExactGeneration(task, incumbent, floats).check_proposed_expert();
}

std::vector<Piece> find_feasible(const Model& model, const Distribution& target, Monitor& monitor) {
  if (target.size() == 1) return {piece_of(model, model.space.ones())};
  Incumbent incumbent;
  generate_columns(
      {.model = model, .target = target, .loss = zero_loss(), .eps = 1, .monitor = monitor},
      incumbent);
  return std::move(incumbent.pieces);
}

}  // namespace expertagg::detail
