#include "search/lexicographic.hpp"

#include <exception>

#include "expertagg/errors.hpp"
#include "generation/coarse_target.hpp"
#include "generation/column_generation.hpp"
#include "interior/interior_point.hpp"
#include "search/levels.hpp"
#include "search/no_gain.hpp"

namespace expertagg::detail {
namespace {

// A stand-in within this share of the least loss costs little beside the levels.
constexpr double kStandInGap = 2e-3;
// A proof can grow as the cube of the levels, and soon outgrow any machine.
constexpr double kMostProofBytes = 3e9;
// On a small problem the levels get about this much work, a quarter of a second, to themselves.
constexpr double kLeastLevelWork = 1e8;

// Unwinds levels that are no longer wanted.
struct Abandoned : std::exception {};

Task rough(Task task) {
  task.eps = exactly(kStandInGap * estimate(task.loss.expected(task.target).high));
  return task;
}

// What the interior-point method can do for a search: prove at once that nothing gains, or find an
// expert of low loss in case time runs out, since the levels may show no gain until nearly done.
class Shortcut {
 public:
  Shortcut(const Task& task, Incumbent& incumbent) : task_(task), incumbent_(incumbent) {}

  // Once the levels have done this much work. Returns whether the incumbent is the answer.
  bool settles_after(double work) {
    if (has_tried_ || !is_due(work)) return false;
    has_tried_ = true;
    if (prove_no_gain(task_, incumbent_)) return is_settled = true;
    if (task_.monitor.has_time_limit() && interior_work(rough(task_))) {
      stand_in = {.pieces = incumbent_.pieces, .loss = incumbent_.loss};
      follow_central_path(rough(task_), stand_in);
    }
    return false;
  }

  bool is_settled = false;
  Incumbent stand_in;

 private:
  bool is_due(double work) {
    if (task_.model.space.rank() >= kDirectProofRank) return true;
    if (work < kLeastLevelWork) return false;
    if (!own_work_) own_work_ = interior_work(rough(task_)).value_or(HUGE_VAL);
    return work > *own_work_;
  }

  const Task& task_;
  Incumbent& incumbent_;
  std::optional<double> own_work_;
  bool has_tried_ = false;
};

// `found` gets what is worth keeping if time runs out.
void settle_levels(const Task& task, Incumbent& incumbent, Incumbent& found,
                   const Levels::Meter& meter) {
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
                  known, meter);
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

bool maximise_lexicographically(const Task& task, Incumbent& incumbent, double max_work) {
  Incumbent found;
  Shortcut shortcut(task, incumbent);
  double spent = 0;
  const auto meter = [&](double work) {
    spent += work;
    if (shortcut.settles_after(spent) || spent > max_work) throw Abandoned();
  };
  try {
    meter(0);
    settle_levels(task, incumbent, found, meter);
    return true;
  } catch (const Abandoned&) {
    return shortcut.is_settled;
  } catch (const TimeLimitError&) {
    Incumbent mixed{
        .pieces = incumbent.pieces, .loss = incumbent.loss, .rays = std::move(found.rays)};
    if (!mixed.rays.empty()) task.monitor.with_grace([&] { offer_best_of_rays(task, mixed); });
    for (Incumbent* other : {&mixed, &found}) {
      if (!other->pieces.empty()) incumbent.offer(std::move(other->pieces), task.loss);
    }
    incumbent.adopt(std::move(shortcut.stand_in), task.loss);
    throw;
  }
}

bool leaves_no_room(const Task& task, Incumbent& incumbent, double max_work) {
  Incumbent first;
  if (!incumbent.pieces.empty()) {
    const Order order = compare(distribution_of(incumbent.pieces), task.target).order;
    if (order == Order::kBetter) return false;
    if (order == Order::kEqual) first.pieces = incumbent.pieces;
  }
  if (!maximise_lexicographically(task, first, max_work)) return false;
  const bool is_only_choice = distribution_of(first.pieces) == task.target;
  if (is_only_choice) {
    incumbent.pieces.clear();
    incumbent.offer(std::move(*first.bound), std::move(*first.proof));
  }
  incumbent.offer(std::move(first.pieces), task.loss);
  return is_only_choice;
}

}  // namespace expertagg::detail
