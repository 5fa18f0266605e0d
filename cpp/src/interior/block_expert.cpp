#include "interior/block_expert.hpp"

#include <algorithm>
#include <cmath>

namespace expertagg::detail {
namespace {

// The sag changes a little with each step, so its margin has some to spare.
constexpr double kMarginFactor = 1.1;
// A smaller lead over the target might not survive rounding.
constexpr double kSafeLead = 1e-10;
// A break may have no room of its own while it shows this many times the worst shortfall.
constexpr double kTightRoom = 100;

}  // namespace

double BlockExpert::FloatAtom::forecast() const { return std::clamp(event / mass, 0.0, 1.0); }

BlockExpert::BlockExpert(const Task& task, const ChordProgram& program)
    : task_(task),
      program_(program),
      lowest_(estimate(task.target.atoms().front().prediction)),
      highest_(estimate(task.target.atoms().back().prediction)) {
  for (int t = 0; t < program.blocks(); ++t)
    atoms_.push_back({program.mass(t), program.event(t), {t}});
  std::ranges::stable_sort(atoms_, {}, &FloatAtom::forecast);
}

double BlockExpert::loss_of(const FloatAtom& atom) const {
  return atom.mass * task_.loss.estimate(atom.forecast());
}

double BlockExpert::loss() const {
  double total = 0;
  for (const FloatAtom& atom : atoms_) total += loss_of(atom);
  return total;
}

double BlockExpert::target_at(double x) const {
  return estimate(task_.target.integrated_cdf(exactly(x)));
}

double BlockExpert::lead_at(double x) const {
  double total = -target_at(x);
  for (const FloatAtom& atom : atoms_) total += std::max(0.0, x * atom.mass - atom.event);
  return total;
}

bool BlockExpert::dominates_target() const {
  return std::ranges::none_of(atoms_, [&](const FloatAtom& atom) {
    return is_contested(atom.forecast()) && !(lead_at(atom.forecast()) > kSafeLead);
  });
}

std::vector<double> BlockExpert::margins() const {
  const std::vector<double>& nodes = program_.nodes();
  std::vector<double> result(nodes.size());
  for (const FloatAtom& atom : atoms_) {
    const double x = atom.forecast();
    if (!is_contested(x)) continue;
    const int right = static_cast<int>(std::ranges::upper_bound(nodes, x) - nodes.begin());
    const double share = (x - nodes[right - 1]) / (nodes[right] - nodes[right - 1]);
    double sag = -lead_at(x);
    double held = 0;  // the share of the line that margins can lift
    for (const auto& [node, weight] : {std::pair(right - 1, 1 - share), std::pair(right, share)}) {
      if (!program_.is_constrained(node)) continue;
      sag += weight * lead_at(nodes[node]);
      held += weight;
    }
    for (int node = right - 1; node <= right && held > 0; ++node)
      result[node] = std::max(result[node], kMarginFactor * sag / held);
  }
  return result;
}

// A merge lowers the integrated CDF most at the new atom, and nowhere outside the old ones.
void BlockExpert::simplify(double budget) {
  const auto merged = [&](int left) {
    FloatAtom both = atoms_[left];
    const FloatAtom& right = atoms_[left + 1];
    both.mass += right.mass;
    both.event += right.event;
    both.blocks.insert(both.blocks.end(), right.blocks.begin(), right.blocks.end());
    return both;
  };
  while (true) {
    task_.monitor.poll();
    int cheapest = -1;
    double least = budget;
    for (int left = 0; left + 1 < count_of(atoms_); ++left) {
      const FloatAtom both = merged(left);
      const double cost = loss_of(both) - loss_of(atoms_[left]) - loss_of(atoms_[left + 1]);
      const double x = both.forecast();
      const double drop = x * atoms_[left].mass - atoms_[left].event;
      if (!(cost < least) || (is_contested(x) && !(lead_at(x) - drop > kSafeLead))) continue;
      least = cost;
      cheapest = left;
    }
    if (cheapest < 0) return;
    budget -= least;
    atoms_[cheapest] = merged(cheapest);
    atoms_.erase(atoms_.begin() + cheapest + 1);
  }
}

std::vector<Piece> BlockExpert::rounded(const std::vector<double>& exchanged) const {
  const int places = program_.portion().basis.places();
  std::vector<std::vector<double>> points;
  for (const FloatAtom& atom : atoms_) {
    std::vector<double>& point = points.emplace_back(places);
    for (const int block : atom.blocks)
      dense_add(point.data(), 1, program_.point(block).data(), places);
  }
  return program_.portion().rounded(points, exchanged, task_.monitor);
}

// It falls short at a break by how much more event than the target it has in the mass below.
Cuts BlockExpert::tightest_cuts() const {
  std::vector<double> shortfalls;
  FloatAtom below;
  auto next = atoms_.begin();
  for (int cut = 1; cut < task_.target.size(); ++cut) {
    const double mass = estimate(task_.target.mass_below(cut));
    for (; next + 1 != atoms_.end() && below.mass + next->mass < mass; ++next) {
      below.mass += next->mass;
      below.event += next->event;
    }
    shortfalls.push_back(below.event + (mass - below.mass) * next->forecast() -
                         estimate(task_.target.event_below(cut)));
  }
  Cuts cuts{0, task_.target.size()};
  const std::vector<int> order = by_falling(shortfalls);
  for (const int k : order) {
    const int bands = count_of(cuts) - 1;
    const bool is_tight = -shortfalls[k] < kTightRoom * shortfalls[order.front()];
    if (bands == kMostBands || (bands % kLanes == 0 && !is_tight)) break;
    cuts.push_back(k + 1);
  }
  std::ranges::sort(cuts);
  return cuts;
}

}  // namespace expertagg::detail
