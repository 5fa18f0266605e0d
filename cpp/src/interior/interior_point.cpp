#include "interior/interior_point.hpp"

#include <algorithm>
#include <cmath>

#include "bands/lifted_bound.hpp"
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

// Follows a path, and offers the experts and bounds that it finds.
class PathRun {
 public:
  using BoundOffer = std::function<void(const std::vector<WeightedDuals>& by_band, Incumbent&)>;

  PathRun(const Task& task, const std::deque<Band>& bands, double ceiling, BoundOffer offer_bound)
      : task_(task),
        ceiling_(ceiling),
        offer_bound_(std::move(offer_bound)),
        path_(task, bands, ceiling) {}

  [[nodiscard]] CentralPath& path() { return path_; }

  // Until the incumbent is within eps, no step helps, or `should_stop`. What it saves for a time
  // limit stays aside in `milestones`, so that a solve that ends in time does not depend on that.
  void follow(Incumbent& incumbent, Incumbent& milestones,
              const std::function<bool()>& should_stop) {
    while (path_.advance()) {
      if (try_to_finish(incumbent) || should_stop()) return;
      if (task_.monitor.has_time_limit() && path_.will_refine()) offer_progress(milestones);
    }
    offer_progress(incumbent);
  }

 private:
  using Grid = CentralPath::Grid;

  void offer_duals(Incumbent& incumbent) {
    std::vector<WeightedDuals> by_band;
    for (const Grid& grid : path_.grids()) {
      const ChordProgram& program = grid.program;
      by_band.push_back({{program.prices(), program.labels()}, program.lines(), [&](int block) {
                           return program.relative_weights(block);
                         }});
    }
    offer_bound_(by_band, incumbent);
  }

  // Infinite unless the blocks dominate the target.
  double blocks_loss() {
    return path_.sum([](const Grid& grid) {
      const BlockExpert expert(grid.task, grid.program);
      return expert.dominates_target() ? expert.loss() : HUGE_VAL;
    });
  }

  void offer_blocks(double budget, Incumbent& incumbent) {
    if (!std::isfinite(blocks_loss())) return;
    std::vector<Piece> pieces;
    for (const Grid& grid : path_.grids()) {
      BlockExpert expert(grid.task, grid.program);
      expert.simplify(budget);
      const std::vector<Piece> own = expert.rounded(path_.exchanged());
      if (own.empty()) return;
      pieces.insert(pieces.end(), own.begin(), own.end());
    }
    if (dominates(distribution_of(pieces), task_.target))
      incumbent.offer(std::move(pieces), task_.loss);
  }

  bool try_to_finish(Incumbent& incumbent) {
    const double own = blocks_loss();
    const double loss = incumbent.pieces.empty() ? own : std::min(own, ceiling_);
    double allowed = path_.dual_objective() + kUsableShare * estimate(task_.eps);
    if (!(loss < allowed)) return false;
    allowed -= path_.polish();
    if (!(loss < allowed)) return false;
    offer_duals(incumbent);
    if (!incumbent.is_within(task_.eps)) offer_blocks(allowed - own, incumbent);
    return incumbent.is_within(task_.eps);
  }

  void offer_progress(Incumbent& incumbent) {
    offer_blocks(path_.grid_error(), incumbent);
    path_.polish();
    offer_duals(incumbent);
  }

  const Task& task_;
  double ceiling_;
  BoundOffer offer_bound_;
  CentralPath path_;
};

std::deque<Band> one_band(const Task& task) {
  std::deque<Band> bands;
  bands.push_back({.target = task.target, .portion = Portion(task.model, task.monitor)});
  return bands;
}

// Returns false at once where the cuts all leave room.
bool solves_on_faces(const Task& task, const Portion& whole, const Cuts& cuts, double ceiling,
                     Incumbent& incumbent, Incumbent& milestones) {
  for (const BandFaces& faces : propose_band_faces(task, whole, cuts)) {
    const FaceProjection projection(task, whole, faces);
    const std::optional<ExactBands> exact = exact_bands(task, whole, faces, projection);
    if (!exact) continue;
    PathRun run(task, exact->bands, ceiling, [&](const auto& by_band, Incumbent& taker) {
      offer_lifted_bound(task, whole, *exact, projection, by_band, taker);
    });
    run.follow(incumbent, milestones, [] { return false; });
    return incumbent.is_within(task.eps);
  }
  return false;
}

// Blocks that dominate the target show that it leaves room. Otherwise its breaks are tested: early
// if they are few, and else once the path shows a gain and which breaks stand in its way.
void solve_inside(const Task& task, double ceiling, Incumbent& incumbent, Incumbent& milestones) {
  const std::deque<Band> bands = one_band(task);
  PathRun run(task, bands, ceiling, [&](const auto& by_band, Incumbent& taker) {
    offer_rounded_bound(task, by_band.front(), taker);
  });
  const CentralPath::Grid& grid = run.path().grids().front();
  bool has_tested = false;
  run.follow(incumbent, milestones, [&] {
    // Then the target is out of reach, which column generation will prove.
    if (grid.program.dual_objective() > ceiling + estimate(task.eps)) return true;
    const bool is_due =
        grid.will_ask_margins() || (task.target.size() <= kMostBands && grid.will_refine());
    if (!is_due || std::exchange(has_tested, true)) return false;
    const BlockExpert expert(task, grid.program);
    return !expert.dominates_target() &&
           solves_on_faces(task, bands.front().portion, expert.tightest_cuts(), ceiling, incumbent,
                           milestones);
  });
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
  Incumbent milestones;
  try {
    if (task.monitor.has_time_limit()) offer_first_bound(task, milestones);
    solve_inside(task, ceiling, incumbent, milestones);
    return incumbent.is_within(task.eps);
  } catch (const TimeLimitError&) {
    incumbent.adopt(std::move(milestones), task.loss);
    throw;
  }
}

std::optional<FloatDuals> central_duals(const Task& task) {
  if (!interior_work(task)) return std::nullopt;
  const double own = estimate(task.loss.expected(task.target).high);
  const std::deque<Band> bands = one_band(task);
  CentralPath path(task, bands, own);
  const CentralPath::Grid& grid = path.grids().front();
  while (path.advance()) {
    const ChordProgram& program = grid.program;
    if (own - program.dual_objective() < estimate(task.eps))
      return FloatDuals{program.prices(), program.labels()};
    const BlockExpert expert(task, program);
    if (grid.likely_limit() < own || (expert.dominates_target() && expert.loss() < own)) break;
  }
  return std::nullopt;
}

}  // namespace expertagg::detail
