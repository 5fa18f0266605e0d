#include "interior/grid.hpp"

#include <algorithm>
#include <numeric>

#include "interior/block_expert.hpp"

namespace expertagg::detail {
namespace {

// The grid is refined until its own error is this share of eps.
constexpr double kGridShare = 0.65;
// The grid is refined while the gap is still this many times its error. Later, the point could not
// absorb the change.
constexpr double kSplitAhead = 2;
constexpr double kSpentShare = 0.03;
// Clearances are imposed once the grid's error is under this many times eps.
constexpr double kClearancesFrom = 2;
constexpr int kMostBlocks = 1024;

// Chooses the worst intervals, until the error that is left is under `wanted`. Halving an interval
// leaves a quarter of its error.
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

Grid::Grid(const Task& whole, const Segment& segment)
    : task(whole.with_target(segment.target)),
      mass(segment.mass),
      program(task, segment.portion),
      eps_(estimate(task.eps)) {}

double Grid::error() const { return std::accumulate(errors_.begin(), errors_.end(), 0.0); }

bool Grid::is_spent() const { return program.complementarity() < kSpentShare * eps_; }

bool Grid::is_too_coarse() const {
  return error() > kGridShare * eps_ && program.complementarity() < kSplitAhead * error();
}

bool Grid::allows_clearances() const { return error() < kClearancesFrom * eps_; }

bool Grid::refine() {
  if (program.blocks() > kMostBlocks || error() < kSpentShare * eps_) return false;
  program.split(worst_intervals(errors_, is_spent() ? error() / 2 : kGridShare * eps_));
  return true;
}

// The error of an interval is its mass times the mean distance of the risk and psi from their
// chords.
void Grid::measure() {
  constexpr double kMeanOverMost = 2.0 / 3;  // of a parabola
  constexpr double kKinkPerSag = 8;          // likewise, on an interval of length 1
  const std::vector<double>& nodes = program.nodes();
  errors_.resize(program.blocks());
  for (int t = 0; t < program.blocks(); ++t) {
    const double chord = (task.loss.estimate(nodes[t]) + task.loss.estimate(nodes[t + 1])) / 2;
    const double bulge = task.loss.estimate((nodes[t] + nodes[t + 1]) / 2) - chord;
    const double left = program.kink(t);
    const double right = program.kink(t + 1);
    const double sag = (nodes[t + 1] - nodes[t]) * (left + right) / 2 / kKinkPerSag;
    errors_[t] = kMeanOverMost * program.mass(t) * (bulge + sag);
  }
}

void Grid::measure_clearances() {
  const std::vector<double> costs = BlockExpert(task, program).clearances().costs;
  std::ranges::transform(errors_, costs, errors_.begin(), std::plus<>());
}

void Grid::scale_errors(double share) {
  for (double& error : errors_) error *= share;
}

}  // namespace expertagg::detail
