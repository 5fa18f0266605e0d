#include "interior/central_path.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "interior/block_expert.hpp"

namespace expertagg::detail {
namespace {

// The grid is refined until its own error is this share of eps.
constexpr double kGridShare = 0.65;
// A point absorbs a change of grid only while its gap is this many times as large as that change.
constexpr double kSplitAhead = 2;
// With a gap under this share of eps, further steps on one grid would gain nothing.
constexpr double kSpentShare = 0.03;
// Margins wait until the grid's error is under this many eps. On a coarse grid they are out of
// reach.
constexpr double kMarginsFrom = 2;
// Until then the target is eased by the gap over this, which keeps the sum of the kinks near it. A
// target that leaves no room would let them grow until doubles fail.
constexpr double kKinkSum = 300;
// The method has stalled after so many steps in a row that each keep this share of the gap.
constexpr int kMostIdleSteps = 12;
constexpr double kIdleShare = 0.99;
// Before that, a point that is jammed against its bounds backs away from them, a few times.
constexpr int kStepsBeforeRetreat = 3;
constexpr int kMostRetreats = 6;
constexpr double kRetreatShare = 0.5;
constexpr int kMostPathSteps = 300;
constexpr int kMostBlocks = 512;

// The worst intervals, until the error left is under `wanted`. Halving one leaves a quarter.
std::vector<bool> worst_intervals(const std::vector<double>& errors, double wanted) {
  double left = std::accumulate(errors.begin(), errors.end(), 0.0);
  const double negligible = left / count_of(errors) / 4;
  std::vector<bool> chosen(errors.size());
  int count = 0;
  for (const int t : by_falling(errors)) {
    if (count > 0 && count % kLanes == 0 && (left <= wanted || errors[t] < negligible)) break;
    chosen[t] = true;
    left -= errors[t] * 3 / 4;
    ++count;
  }
  return chosen;
}

}  // namespace

CentralPath::Grid::Grid(const Task& whole, const Band& band, double ceiling)
    : task(whole.with_target(band.target)),
      mass(band.mass),
      program(task, band.portion),
      eps_(estimate(task.eps)),
      ceiling_(ceiling) {}

bool CentralPath::Grid::is_spent() const { return program.complementarity() < kSpentShare * eps_; }

bool CentralPath::Grid::will_refine() const {
  return error > kGridShare * eps_ && program.complementarity() < kSplitAhead * error;
}

bool CentralPath::Grid::will_ask_margins() const {
  return has_room_ && error < kMarginsFrom * eps_;
}

double CentralPath::Grid::likely_limit() const {
  return program.dual_objective() + program.complementarity() + 2 * error;
}

bool CentralPath::Grid::refine() {
  if (program.blocks() > kMostBlocks || error < kSpentShare * eps_) return false;
  program.split(worst_intervals(errors_, is_spent() ? error / 2 : kGridShare * eps_));
  return true;
}

// An interval costs the bound what its forecasts lie off the chord and off psi, and it costs the
// expert its margins.
void CentralPath::Grid::measure() {
  constexpr double kMeanOverMost = 2.0 / 3;  // of a parabola
  constexpr double kKinkPerSag = 8;          // likewise, on an interval of length 1
  const std::vector<double>& nodes = program.nodes();
  errors_ = has_room_ ? BlockExpert(task, program).margins().costs
                      : std::vector<double>(program.blocks());
  for (int t = 0; t < program.blocks(); ++t) {
    const double chord = (task.loss.estimate(nodes[t]) + task.loss.estimate(nodes[t + 1])) / 2;
    const double bulge = task.loss.estimate((nodes[t] + nodes[t + 1]) / 2) - chord;
    const double left = program.kink(t);
    const double right = program.kink(t + 1);
    const double sag = (nodes[t + 1] - nodes[t]) * (left + right) / 2 / kKinkPerSag;
    errors_[t] += kMeanOverMost * program.mass(t) * (bulge + sag);
  }
  error = std::accumulate(errors_.begin(), errors_.end(), 0.0);
  has_room_ = likely_limit() < ceiling_;
  // The kinks overstate it where the target leaves no room, and it cannot exceed the whole gap.
  const double share = std::clamp((ceiling_ - program.dual_objective()) / error, 0.0, 1.0);
  for (double& own : errors_) own *= share;
  error *= share;
}

void CentralPath::Grid::set_margins() {
  if (will_ask_margins()) return program.set_margins(BlockExpert(task, program).margins().by_node);
  program.ease(program.complementarity() / kKinkSum);
}

// Each of several bands has room, and must dominate its own atoms however little it gains.
CentralPath::CentralPath(const Task& task, const std::deque<Band>& bands, double ceiling)
    : monitor_(task.monitor) {
  for (const Band& band : bands)
    step_.add(grids_.emplace_back(task, band, bands.size() > 1 ? HUGE_VAL : ceiling).program,
              band.mass);
}

double CentralPath::sum(const std::function<double(Grid&)>& reading) {
  double total = 0;
  for (Grid& grid : grids_) total += grid.mass * reading(grid);
  return total;
}

double CentralPath::polish() {
  step_.balance();
  return sum([](Grid& grid) { return grid.program.polish(); });
}

double CentralPath::dual_objective() {
  return sum([](const Grid& grid) { return grid.program.dual_objective(); });
}

double CentralPath::grid_error() {
  return sum([](const Grid& grid) { return grid.error; });
}

bool CentralPath::will_refine() const {
  return steps_ > 0 && (std::ranges::all_of(grids_, &Grid::is_spent) ||
                        std::ranges::any_of(grids_, &Grid::will_refine));
}

bool CentralPath::advance() {
  if (steps_ >= kMostPathSteps || idle_steps_ >= kMostIdleSteps) return false;
  if (will_refine()) {
    const bool is_spent = std::ranges::all_of(grids_, &Grid::is_spent);
    bool is_finer = false;
    for (Grid& grid : grids_) is_finer |= (is_spent || grid.will_refine()) && grid.refine();
    if (!is_finer) return false;
  }
  if (idle_steps_ >= kStepsBeforeRetreat && retreats_ < kMostRetreats) {
    for (Grid& grid : grids_) grid.program.retreat(kRetreatShare);
    ++retreats_;
    idle_steps_ = 0;
  }
  for (Grid& grid : grids_) grid.set_margins();
  const double before = step_.complementarity();
  if (!step_.take()) return false;
  idle_steps_ = step_.complementarity() > kIdleShare * before ? idle_steps_ + 1 : 0;
  for (Grid& grid : grids_) grid.measure();
  monitor_.report("interior", ++steps_, step_.complementarity() + grid_error());
  return true;
}

}  // namespace expertagg::detail
