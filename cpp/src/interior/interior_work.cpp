// Whether the interior-point method suits a task, and what it would cost.
#include <cmath>

#include "interior/interior_point.hpp"
#include "model/normal_matrix.hpp"

namespace expertagg::detail {
namespace {

// Doubles give out under this eps, relative to the depth below.
constexpr double kLeastRelativeEps = 1e-7;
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

// What the constant forecast loses beyond a perfect one. Where knowing the plausible rates gains
// next to none of that, as with rare events, only their small range needs a fine grid.
double depth_of(const Task& task) {
  constexpr double kNarrowShare = 0.01;
  const double base = estimate(task.model.base_rate);
  const double depth =
      task.loss.estimate(base) - std::lerp(task.loss.estimate(0), task.loss.estimate(1), base);
  const double gain = plausible_gain(task);
  return 0 < gain && gain < kNarrowShare * depth ? gain : depth;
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

}  // namespace expertagg::detail
