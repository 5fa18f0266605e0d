#include "interior/central_path.hpp"

#include <algorithm>
#include <cmath>

#include "interior/block_expert.hpp"

namespace expertagg::detail {
namespace {

// Until clearances are imposed, the target is relaxed by the gap divided by this number, which
// keeps the sum of the kinks near it. Otherwise a break with no slack would let them grow until
// doubles fail.
constexpr double kKinkSum = 300;
// The method has stalled after so many steps in a row that each keep this share of the gap.
constexpr int kMostIdleSteps = 12;
constexpr double kIdleShare = 0.99;
// Before that, a point that has jammed against its bounds is moved away from them, a few times at
// most.
constexpr int kStepsBeforeRetreat = 3;
constexpr int kMostRetreats = 6;
constexpr double kRetreatShare = 0.5;
constexpr int kMostPathSteps = 300;

}  // namespace

CentralPath::CentralPath(const Task& task, const FacialReduction& reduction, double ceiling)
    : task_(task), reduction_(reduction), ceiling_(ceiling) {
  for (const Segment& segment : reduction.segments())
    step_.add(grids_.emplace_back(task, segment).program, segment.mass);
}

template <class Reading>
double CentralPath::sum(const Reading& reading) const {
  double total = 0;
  for (const Grid& grid : grids_) total += grid.mass * reading(grid);
  return total;
}

double CentralPath::dual_objective() const {
  return sum([](const Grid& grid) { return grid.program.dual_objective(); });
}

double CentralPath::grid_error() const {
  return sum([](const Grid& grid) { return grid.error(); });
}

bool CentralPath::will_refine() const {
  return steps_ > 0 && (std::ranges::all_of(grids_, &Grid::is_spent) ||
                        std::ranges::any_of(grids_, &Grid::is_too_coarse));
}

bool CentralPath::will_impose_clearances() const {
  return shows_gain_ && std::ranges::all_of(grids_, &Grid::allows_clearances);
}

bool CentralPath::refine() {
  const bool is_spent = std::ranges::all_of(grids_, &Grid::is_spent);
  bool is_finer = false;
  for (Grid& grid : grids_) is_finer |= (is_spent || grid.is_too_coarse()) && grid.refine();
  return is_finer;
}

void CentralPath::set_clearances(Grid& grid) const {
  if (shows_gain_ && grid.allows_clearances()) {
    grid.program.set_clearances(BlockExpert(grid.task, grid.program).clearances().by_node);
  } else {
    grid.program.ease(grid.program.complementarity() / kKinkSum);
  }
}

void CentralPath::measure() {
  const double headroom = ceiling_ - dual_objective();
  const auto is_under_ceiling = [&] {
    return step_.complementarity() + 2 * grid_error() < headroom;
  };
  std::ranges::for_each(grids_, &Grid::measure);
  if (is_under_ceiling()) std::ranges::for_each(grids_, &Grid::measure_clearances);
  shows_gain_ = is_under_ceiling();
  // The kinks overstate the error at a break with no slack. The error cannot exceed the whole gap.
  const double share = std::clamp(headroom / grid_error(), 0.0, 1.0);
  for (Grid& grid : grids_) grid.scale_errors(share);
}

bool CentralPath::advance() {
  if (steps_ >= kMostPathSteps || idle_steps_ >= kMostIdleSteps) return false;
  if (will_refine() && !refine()) return false;
  if (idle_steps_ >= kStepsBeforeRetreat && retreats_ < kMostRetreats) {
    for (Grid& grid : grids_) grid.program.retreat(kRetreatShare);
    ++retreats_;
    idle_steps_ = 0;
  }
  for (Grid& grid : grids_) set_clearances(grid);
  const double before = step_.complementarity();
  if (!step_.take()) return false;
  idle_steps_ = step_.complementarity() > kIdleShare * before ? idle_steps_ + 1 : 0;
  measure();
  task_.monitor.report("interior", ++steps_, step_.complementarity() + grid_error());
  return true;
}

double CentralPath::polish() {
  double shortfall = 0;
  for (Grid& grid : grids_) shortfall += grid.mass * grid.program.polish();
  return shortfall;
}

std::optional<ProposedBound> CentralPath::bound() const {
  std::vector<WeightedDuals> by_segment;
  for (const Grid& grid : grids_) {
    const ChordProgram& program = grid.program;
    by_segment.push_back({.duals = {program.prices(), program.psi_lines()},
                          .lines = program.lines(),
                          .weights = [&](int block) { return program.relative_weights(block); }});
  }
  return reduction_.bound(std::move(by_segment));
}

double CentralPath::loss() const {
  return sum([](const Grid& grid) {
    const BlockExpert own(grid.task, grid.program);
    return own.dominates_target() ? own.loss() : HUGE_VAL;
  });
}

std::vector<Piece> CentralPath::expert(double budget) const {
  if (!std::isfinite(loss())) return {};
  std::vector<std::vector<std::vector<double>>> points;
  double share = 0;
  for (const Grid& grid : grids_) {
    BlockExpert own(grid.task, grid.program);
    own.simplify(budget);
    points.push_back(own.points());
    share = std::max(share, grid.program.portion().rounding_share(points.back(), step_.amounts()));
  }
  if (!(share < 1)) return {};
  std::vector<Piece> pieces;
  for (int k = 0; k < count_of(grids_); ++k) {
    const std::vector<Piece> rounded =
        grids_[k].program.portion().rounded(points[k], step_.amounts(), share, task_.monitor);
    if (rounded.empty()) return {};
    pieces.insert(pieces.end(), rounded.begin(), rounded.end());
  }
  if (!dominates(distribution_of(pieces), task_.target)) return {};
  return pieces;
}

}  // namespace expertagg::detail
