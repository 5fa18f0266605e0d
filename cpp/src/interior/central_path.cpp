#include "interior/central_path.hpp"

#include <algorithm>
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

CentralPath::CentralPath(const Task& task, double ceiling)
    : task_(task),
      eps_(estimate(task.eps)),
      ceiling_(ceiling),
      basis_(task.model.space.basis(), task.monitor),
      program_(task, basis_) {}

bool CentralPath::is_spent() const { return program_.complementarity() < kSpentShare * eps_; }

bool CentralPath::will_refine() const {
  return steps_ > 0 && (is_spent() || (grid_error_ > kGridShare * eps_ &&
                                       program_.complementarity() < kSplitAhead * grid_error_));
}

double CentralPath::likely_limit() const {
  return program_.dual_objective() + program_.complementarity() + 2 * grid_error_;
}

// An interval costs the bound what its forecasts lie off the chord and off psi, and it costs the
// expert its margins.
void CentralPath::measure_grid() {
  constexpr double kMeanOverMost = 2.0 / 3;  // of a parabola
  constexpr double kKinkPerSag = 8;          // likewise, on an interval of length 1
  const std::vector<double>& nodes = program_.nodes();
  std::vector<double> margins(nodes.size());
  if (has_room_) margins = BlockExpert(task_, program_).margins();
  errors_.resize(program_.blocks());
  for (int t = 0; t < program_.blocks(); ++t) {
    const double chord = (task_.loss.estimate(nodes[t]) + task_.loss.estimate(nodes[t + 1])) / 2;
    const double bulge = task_.loss.estimate((nodes[t] + nodes[t + 1]) / 2) - chord;
    const double left = program_.kink(t);
    const double right = program_.kink(t + 1);
    const double sag = (nodes[t + 1] - nodes[t]) * (left + right) / 2 / kKinkPerSag;
    errors_[t] = kMeanOverMost * program_.mass(t) * (bulge + sag) +
                 (left * margins[t] + right * margins[t + 1]) / 2;
  }
  grid_error_ = std::accumulate(errors_.begin(), errors_.end(), 0.0);
  has_room_ = likely_limit() < ceiling_;
  // The kinks overstate it where the target leaves no room, and it cannot exceed the whole gap.
  const double share = std::clamp((ceiling_ - program_.dual_objective()) / grid_error_, 0.0, 1.0);
  for (double& error : errors_) error *= share;
  grid_error_ *= share;
}

void CentralPath::set_margins() {
  program_.set_margins(
      has_room_ && grid_error_ < kMarginsFrom * eps_
          ? BlockExpert(task_, program_).margins()
          : std::vector<double>(program_.nodes().size(), -program_.complementarity() / kKinkSum));
}

bool CentralPath::advance() {
  if (steps_ >= kMostPathSteps || idle_steps_ >= kMostIdleSteps) return false;
  if (will_refine()) {
    if (program_.blocks() > kMostBlocks || grid_error_ < kSpentShare * eps_) return false;
    program_.split(worst_intervals(errors_, is_spent() ? grid_error_ / 2 : kGridShare * eps_));
  }
  if (idle_steps_ >= kStepsBeforeRetreat && retreats_ < kMostRetreats) {
    program_.retreat(kRetreatShare);
    ++retreats_;
    idle_steps_ = 0;
  }
  set_margins();
  const double before = program_.complementarity();
  if (!program_.step()) return false;
  idle_steps_ = program_.complementarity() > kIdleShare * before ? idle_steps_ + 1 : 0;
  measure_grid();
  task_.monitor.report("interior", ++steps_, program_.complementarity() + grid_error_);
  return true;
}

}  // namespace expertagg::detail
