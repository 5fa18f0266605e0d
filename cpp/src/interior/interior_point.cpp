#include "interior/interior_point.hpp"

#include <algorithm>
#include <cmath>

#include "expertagg/errors.hpp"
#include "interior/block_expert.hpp"
#include "interior/central_path.hpp"
#include "pricing/rounded_bound.hpp"

namespace expertagg::detail {
namespace {

// The rest of eps absorbs what rounding costs.
constexpr double kUsableShare = 0.95;
// Doubles give out under this eps, relative to the loss of the base rate.
constexpr double kLeastRelativeEps = 2e-6;
// Measured: at a relative eps of 1 / r^2, the grid ends with about r times the first of these in
// blocks, and each block's Newton step is taken about the second times.
constexpr double kBlocksPerRoot = 0.8;
constexpr double kStepsPerBlock = 20;
constexpr double kLeastBlocks = 24;
// What a step costs for each state, and for each multiplication in dense or interleaved loops.
constexpr double kWorkPerState = 25;
constexpr double kWorkPerProduct = 0.1;
// A block takes these bytes for each state, with its line of the proof, and for each entry of its
// core.
constexpr double kBytesPerState = 100;
constexpr double kBytesPerCoreEntry = 12;
constexpr double kMostBytes = 3e9;

// What the constant forecast loses beyond a perfect one.
double depth_of(const Task& task) {
  const double base = estimate(task.model.base_rate);
  return task.loss.estimate(base) - std::lerp(task.loss.estimate(0), task.loss.estimate(1), base);
}

void offer_duals(const Task& task, const ChordProgram& program, Incumbent& incumbent) {
  offer_rounded_bound(
      task, {program.prices(), program.labels()}, program.lines(),
      [&](int block) { return program.relative_weights(block); }, incumbent);
}

void offer_blocks(const Task& task, BlockExpert expert, double budget, Incumbent& incumbent) {
  if (!expert.dominates_target()) return;
  expert.simplify(budget);
  std::vector<Piece> pieces = expert.rounded();
  if (!pieces.empty() && dominates(distribution_of(pieces), task.target))
    incumbent.offer(std::move(pieces), task.loss);
}

bool try_to_finish(const Task& task, ChordProgram& program, double ceiling, Incumbent& incumbent) {
  const BlockExpert expert(task, program);
  double loss = incumbent.pieces.empty() ? HUGE_VAL : ceiling;
  if (expert.dominates_target()) loss = std::min(loss, expert.loss());
  double allowed = program.dual_objective() + kUsableShare * estimate(task.eps);
  if (!(loss < allowed)) return false;
  allowed -= program.polish();
  if (!(loss < allowed)) return false;
  offer_duals(task, program, incumbent);
  if (!incumbent.is_within(task.eps))
    offer_blocks(task, expert, allowed - expert.loss(), incumbent);
  return incumbent.is_within(task.eps);
}

void offer_progress(const Task& task, CentralPath& path, Incumbent& incumbent) {
  offer_blocks(task, BlockExpert(task, path.program()), path.grid_error(), incumbent);
  path.program().polish();
  offer_duals(task, path.program(), incumbent);
}

}  // namespace

std::optional<double> interior_work(const Task& task) {
  const Space& space = task.model.space;
  const double relative_eps = estimate(task.eps) / depth_of(task);
  if (space.is_rebased() || !(relative_eps >= kLeastRelativeEps) || !std::isfinite(relative_eps))
    return std::nullopt;
  const double blocks = kLeastBlocks + kBlocksPerRoot / std::sqrt(relative_eps);
  if (blocks * kBytesPerState * space.states() > kMostBytes) return std::nullopt;
  const PlacedBasis basis(space.basis(), task.monitor);
  const double places = basis.places();
  const double bytes =
      blocks * (kBytesPerState * space.states() + kBytesPerCoreEntry * basis.core * basis.core) +
      kBytesPerCoreEntry * places * places;
  if (bytes > kMostBytes) return std::nullopt;
  return kStepsPerBlock *
         (blocks * (kWorkPerState * space.states() + kWorkPerProduct * basis.work()) +
          kWorkPerProduct * places * places * places / 3);
}

bool follow_central_path(const Task& task, Incumbent& incumbent) {
  const double ceiling = incumbent.pieces.empty()
                             ? task.loss.estimate(estimate(task.model.base_rate))
                             : estimate(incumbent.loss.high);
  // These stay aside, so that a solve that ends in time does not depend on them.
  Incumbent milestones;
  try {
    if (task.monitor.has_time_limit()) offer_first_bound(task, milestones);
    CentralPath path(task, ceiling);
    while (path.advance()) {
      if (try_to_finish(task, path.program(), ceiling, incumbent)) return true;
      // Then the target is out of reach, which column generation will prove.
      if (path.program().dual_objective() > ceiling + estimate(task.eps)) return false;
      if (task.monitor.has_time_limit() && path.will_refine())
        offer_progress(task, path, milestones);
    }
    offer_progress(task, path, incumbent);
    return incumbent.is_within(task.eps);
  } catch (const TimeLimitError&) {
    incumbent.adopt(std::move(milestones), task.loss);
    throw;
  }
}

std::optional<FloatDuals> central_duals(const Task& task) {
  if (!interior_work(task)) return std::nullopt;
  const double own = estimate(task.loss.expected(task.target).high);
  CentralPath path(task, own);
  while (path.advance()) {
    const ChordProgram& program = path.program();
    if (own - program.dual_objective() < estimate(task.eps))
      return FloatDuals{program.prices(), program.labels()};
    const BlockExpert expert(task, program);
    if (path.likely_limit() < own || (expert.dominates_target() && expert.loss() < own)) break;
  }
  return std::nullopt;
}

}  // namespace expertagg::detail
