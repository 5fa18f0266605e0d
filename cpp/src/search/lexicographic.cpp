#include "search/lexicographic.hpp"

#include "expertagg/errors.hpp"
#include "generation/column_generation.hpp"
#include "interior/interior_point.hpp"
#include "master/coarse_target.hpp"
#include "search/levels.hpp"
#include "search/no_gain.hpp"

namespace expertagg::detail {
namespace {

// From this rank, a stand-in within this share of the least loss costs little beside the levels.
constexpr int kStandInRank = 150;
constexpr double kStandInGap = 2e-3;
// A proof can grow as the cube of the levels, and soon outgrow any machine.
constexpr double kMostProofBytes = 3e9;

// On a large problem the levels may show no gain until they are nearly done. In case time runs out,
// the interior-point method first finds an expert of low loss.
void find_stand_in(const Task& task, const Incumbent& incumbent, Incumbent& found) {
  if (task.model.space.rank() < kStandInRank) return;
  Task rough = task;
  rough.eps = exactly(kStandInGap * estimate(task.loss.expected(task.target).high));
  found = {.pieces = incumbent.pieces, .loss = incumbent.loss};
  if (interior_work(rough)) follow_central_path(rough, found);
}

// `found` gets what is worth keeping if time runs out.
void settle_levels(const Task& task, Incumbent& incumbent, Incumbent& found) {
  const Distribution& target = task.target;
  std::vector<RayPtr>& known = found.rays;
  for (int j = 0; j < count_of(task.model.experts); ++j) {
    for (const Piece& piece : pieces_of(task.model, j)) known.push_back(piece.ray);
  }
  CoarseTarget relaxation(target, CoarseTarget::Breaks::kNone);
  while (true) {
    const Distribution coarse = relaxation.distribution();
    const Task relaxed = task.with_target(coarse);
    const bool has_start = !incumbent.pieces.empty();
    Levels levels(relaxed,
                  has_start ? incumbent.pieces : find_feasible(task.model, coarse, task.monitor),
                  known);
    try {
      while (!levels.advance()) {
      }
    } catch (const TimeLimitError&) {
      if (dominates(distribution_of(levels.pieces()), target))
        found.offer(levels.pieces(), task.loss);
      known.insert(known.end(), levels.found().begin(), levels.found().end());
      throw;
    }
    const Distribution reached = distribution_of(levels.pieces());
    if (dominates(reached, target)) {
      found = {};
      incumbent.pieces = levels.pieces();
      incumbent.loss = task.loss.expected(reached);
      return levels.prove(incumbent, kMostProofBytes);
    }
    relaxation.refine(reached);
    known.insert(known.end(), levels.found().begin(), levels.found().end());
  }
}

}  // namespace

void maximise_lexicographically(const Task& task, Incumbent& incumbent) {
  Incumbent found;
  try {
    if (may_prove_no_gain(task, incumbent) && prove_no_gain(task, incumbent)) return;
    if (task.monitor.has_time_limit()) find_stand_in(task, incumbent, found);
    settle_levels(task, incumbent, found);
  } catch (const TimeLimitError&) {
    Incumbent mixed{
        .pieces = incumbent.pieces, .loss = incumbent.loss, .rays = std::move(found.rays)};
    if (!mixed.rays.empty()) task.monitor.with_grace([&] { offer_best_of_rays(task, mixed); });
    for (Incumbent* other : {&mixed, &found}) {
      if (!other->pieces.empty()) incumbent.offer(std::move(other->pieces), task.loss);
    }
    throw;
  }
}

bool leaves_no_room(const Task& task, Incumbent& incumbent) {
  Incumbent first;
  if (!incumbent.pieces.empty()) {
    const Order order = compare(distribution_of(incumbent.pieces), task.target).order;
    if (order == Order::kBetter) return false;
    if (order == Order::kEqual) first.pieces = incumbent.pieces;
  }
  maximise_lexicographically(task, first);
  const bool is_only_choice = distribution_of(first.pieces) == task.target;
  if (is_only_choice) {
    incumbent.pieces.clear();
    incumbent.offer(std::move(*first.bound), std::move(*first.proof));
  }
  incumbent.offer(std::move(first.pieces), task.loss);
  return is_only_choice;
}

}  // namespace expertagg::detail
