#include "interior/interior_point.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "expertagg/errors.hpp"
#include "interior/block_expert.hpp"
#include "interior/central_path.hpp"

namespace expertagg::detail {
namespace {

// The rest of eps absorbs what rounding costs.
constexpr double kUsableShare = 0.95;
// Where rounding costs more than that, merging atoms gets only this share of its budget.
constexpr double kThriftyShare = 0.25;

// The sets of breaks to test for slack. None needs a test if the blocks dominate the target. If the
// breaks are many, the first and last go first: they are the likeliest to have no slack and the
// quickest to test.
std::vector<Cuts> cuts_to_test(const Task& task, const CentralPath& path) {
  if (std::isfinite(path.loss())) return {};
  const BlockExpert expert(task, path.grids().front().program);
  if (task.target.size() <= kMostSegments) return {expert.tightest_cuts()};
  return {expert.missed_ends(), expert.tightest_cuts()};
}

bool is_test_due(const Task& task, const CentralPath& path) {
  return path.will_impose_clearances() ||
         (task.target.size() <= kMostSegments && path.will_refine());
}

void offer_bound(const Task& task, const CentralPath& path, Incumbent& incumbent) {
  if (const std::optional<ProposedBound> bound = path.bound())
    offer_corrected_bound(task, *bound, incumbent);
}

void offer_expert(const Task& task, const CentralPath& path, double budget, Incumbent& incumbent) {
  std::vector<Piece> pieces = path.expert(budget);
  if (!pieces.empty()) incumbent.offer(std::move(pieces), task.loss);
}

void offer_progress(const Task& task, CentralPath& path, Incumbent& incumbent) {
  offer_expert(task, path, path.grid_error(), incumbent);
  path.polish();
  offer_bound(task, path, incumbent);
}

bool try_to_finish(const Task& task, CentralPath& path, Incumbent& incumbent) {
  const double own = path.loss();
  const double loss = incumbent.pieces.empty() ? own : std::min(own, estimate(incumbent.loss.high));
  const double usable = kUsableShare * estimate(task.eps);
  if (!(loss < path.dual_objective() + usable)) return false;
  const double shortfall = path.polish();
  if (!(loss < path.dual_objective() - shortfall + usable)) return false;
  offer_bound(task, path, incumbent);
  const double budget = incumbent.bound ? estimate(*incumbent.bound) + usable - own : 0;
  for (const double share : {1.0, kThriftyShare}) {
    if (budget > 0 && !incumbent.is_within(task.eps))
      offer_expert(task, path, share * budget, incumbent);
  }
  return incumbent.is_within(task.eps);
}

// Follows the central path, with facial reduction if it is needed. `milestones` gets the experts
// and bounds to return if time runs out.
class Descent {
 public:
  Descent(const Task& task, Incumbent& incumbent, Incumbent& milestones)
      : task_(task),
        incumbent_(incumbent),
        milestones_(milestones),
        ceiling_(incumbent.pieces.empty() ? task.loss.estimate(estimate(task.model.base_rate))
                                          : estimate(incumbent.loss.high)) {}

  // Only one path is in memory at a time. If every reduction fails, the path on the whole cone may
  // still give the bound.
  bool run() {
    const FacialReduction whole(task_);
    std::vector<Cuts> tests;
    bool has_tested = false;
    std::unique_ptr<FacialReduction> reduction;
    const auto finds_faces = [&] {
      for (reduction.reset(); !reduction && !tests.empty(); tests.erase(tests.begin()))
        reduction = whole.reduced(tests.front());
      return reduction != nullptr;
    };
    const bool is_solved = follow(whole, [&](const CentralPath& path) {
      if (!is_test_due(task_, path) || std::exchange(has_tested, true)) return false;
      tests = cuts_to_test(task_, path);
      return finds_faces();
    });
    if (!reduction) return is_solved;
    for (; reduction; finds_faces()) {
      if (follow(*reduction)) return true;
    }
    return follow(whole);
  }

 private:
  bool follow(const FacialReduction& reduction,
              const std::function<bool(const CentralPath&)>& should_leave = {}) {
    CentralPath path(task_, reduction, ceiling_);
    while (path.advance()) {
      if (try_to_finish(task_, path, incumbent_)) return true;
      // Then the target is out of reach, which column generation will prove.
      if (path.dual_objective() > ceiling_ + estimate(task_.eps)) return false;
      if (task_.monitor.has_time_limit() && path.will_refine())
        offer_progress(task_, path, milestones_);
      if (should_leave && should_leave(path)) return false;
    }
    offer_progress(task_, path, incumbent_);
    return incumbent_.is_within(task_.eps);
  }

  const Task& task_;
  Incumbent& incumbent_;
  Incumbent& milestones_;
  double ceiling_;
};

// A point that is still far from feasible can seem to gain on the target. The gain is sure only
// once its blocks dominate the target.
enum class Gain { kLikely, kSure };

// Whether the bound comes within eps of `own` before the path shows a gain.
bool closes_on(const Task& task, double own, CentralPath& path, Gain gain = Gain::kLikely) {
  while (path.advance()) {
    if (own - path.dual_objective() < estimate(task.eps)) return true;
    if ((gain == Gain::kLikely && path.shows_gain()) || path.loss() < own) return false;
  }
  return false;
}

}  // namespace

bool follow_central_path(const Task& task, Incumbent& incumbent) {
  // These are kept apart, so that a solve that ends in time does not depend on them.
  Incumbent milestones;
  try {
    if (task.monitor.has_time_limit()) offer_first_bound(task, milestones);
    return Descent(task, incumbent, milestones).run();
  } catch (const TimeLimitError&) {
    incumbent.adopt(std::move(milestones), task.loss);
    throw;
  }
}

std::optional<ExactDuals> central_duals(const Task& task) {
  const double own = estimate(task.loss.expected(task.target).high);
  const auto duals_of = [](const CentralPath& path) {
    std::optional<ProposedBound> bound = path.bound();
    return bound ? std::optional(std::move(bound->duals)) : std::nullopt;
  };
  const FacialReduction whole(task);
  CentralPath first(task, whole, own);
  if (closes_on(task, own, first)) return duals_of(first);
  // At a break with no slack, the gain may be an artefact of the grid.
  const std::vector<Cuts> tests = cuts_to_test(task, first);
  const std::unique_ptr<FacialReduction> reduction =
      tests.empty() ? nullptr : whole.reduced(tests.front());
  if (!reduction) {
    const bool closes = !tests.empty() && closes_on(task, own, first, Gain::kSure);
    return closes ? duals_of(first) : std::nullopt;
  }
  CentralPath second(task, *reduction, own);
  if (!closes_on(task, own, second)) return std::nullopt;
  second.polish();
  return duals_of(second);
}

}  // namespace expertagg::detail
