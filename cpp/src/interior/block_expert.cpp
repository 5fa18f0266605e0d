#include "interior/block_expert.hpp"

#include <algorithm>
#include <cmath>

namespace expertagg::detail {
namespace {

// The sag changes a little with each step, so the clearance is a little larger than it.
constexpr double kClearanceFactor = 1.1;
// Steps are seldom of full length, so they fall a little short of the clearances. All clearances
// are raised to make up for that, at a cost of this share of eps.
constexpr double kSpareCost = 0.1;
// Where the expert misses the target between nodes, no dual prices that yet. It is priced at this
// many typical kinks, so that the grid is refined there before clearances are imposed.
constexpr double kUnseenKinks = 10;
// A smaller lead over the target might not survive rounding.
constexpr double kSafeLead = 1e-10;
// A break may have no slack if its lead is under this many times the worst shortfall at any break.
constexpr double kTightLead = 100;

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

double BlockExpert::integrated_cdf(double x) const {
  double total = 0;
  for (const FloatAtom& atom : atoms_) total += std::max(0.0, x * atom.mass - atom.event);
  return total;
}

double BlockExpert::lead_at(double x) const { return integrated_cdf(x) - target_at(x); }

std::vector<BlockExpert::Break> BlockExpert::breaks() const {
  std::vector<Break> result;
  double passed = 0;
  auto next = atoms_.begin();
  for (int cut = 1; cut < task_.target.size(); ++cut) {
    const FloatLine line{-estimate(task_.target.event_below(cut)),
                         estimate(task_.target.mass_below(cut))};
    for (; next + 1 != atoms_.end() && passed + next->mass < line.slope; ++next)
      passed += next->mass;
    const double x = std::clamp(next->forecast(), lowest_, highest_);
    result.push_back({line, x, integrated_cdf(x) - line.at(x)});
  }
  return result;
}

bool BlockExpert::dominates_target() const {
  return std::ranges::none_of(atoms_, [&](const FloatAtom& atom) {
    return is_contested(atom.forecast()) && !(lead_at(atom.forecast()) > kSafeLead);
  });
}

// What the target gains over the base rate, for each unit of its integrated CDF.
double BlockExpert::usual_kink() const {
  const double mean = estimate(task_.target.mean());
  double gain = task_.loss.estimate(mean);
  for (const Atom& atom : task_.target.atoms())
    gain -= estimate(atom.mass) * task_.loss.estimate(estimate(atom.prediction));
  return gain / target_at(mean);
}

// Each break's line is raised by one amount at all nodes. Clearances that differed from node to
// node would demand mass in nearly empty blocks, and the steps would jam.
BlockExpert::Clearances BlockExpert::clearances() const {
  const std::vector<double>& nodes = program_.nodes();
  Clearances result{std::vector<double>(nodes.size()), std::vector<double>(program_.blocks())};
  std::vector<int> hinges;
  std::vector<double> own(nodes.size());
  std::vector<double> target(nodes.size());
  for (int node = 0; node < count_of(nodes); ++node) {
    if (!program_.is_constrained(node)) continue;
    hinges.push_back(node);
    own[node] = integrated_cdf(nodes[node]);
    target[node] = target_at(nodes[node]);
  }
  double kinks = 0;
  for (const int node : hinges) kinks += program_.kink(node);
  const double spare = kSpareCost * estimate(task_.eps) / std::max(1.0, kinks);
  const double unseen_kink = kUnseenKinks * usual_kink();
  std::vector<int> causes(nodes.size());
  for (const auto& [line, quantile, lead] : breaks()) {
    const int interval = static_cast<int>(
        std::upper_bound(nodes.begin(), nodes.end() - 1, quantile) - nodes.begin() - 1);
    double sag = HUGE_VAL;
    for (const int node : hinges) sag = std::min(sag, own[node] - line.at(nodes[node]) - lead);
    result.costs[interval] += unseen_kink * std::max(0.0, std::min(sag, -lead));
    for (const int node : hinges) {
      const double clearance = line.at(nodes[node]) + kClearanceFactor * sag - target[node];
      if (clearance <= result.by_node[node]) continue;
      result.by_node[node] = clearance;
      causes[node] = interval;
    }
  }
  for (const int node : hinges) {
    result.costs[causes[node]] += program_.kink(node) * result.by_node[node];
    result.by_node[node] += spare;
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

std::vector<std::vector<double>> BlockExpert::points() const {
  const int slots = program_.portion().basis.slots();
  std::vector<std::vector<double>> result;
  for (const FloatAtom& atom : atoms_) {
    std::vector<double>& point = result.emplace_back(slots);
    for (const int block : atom.blocks)
      dense_add(point.data(), 1, program_.point(block).data(), slots);
  }
  return result;
}

Cuts BlockExpert::missed_ends() const {
  const std::vector<Break> all = breaks();
  Cuts cuts{0};
  for (int cut = 1; cut <= count_of(all); ++cut) {
    if ((cut == 1 || cut == count_of(all)) && all[cut - 1].lead < kSafeLead) cuts.push_back(cut);
  }
  cuts.push_back(task_.target.size());
  return cuts;
}

Cuts BlockExpert::tightest_cuts() const {
  std::vector<double> shortfalls;
  for (const Break& own : breaks()) shortfalls.push_back(-own.lead);
  Cuts cuts{0, task_.target.size()};
  const std::vector<int> order = by_falling(shortfalls);
  for (const int k : order) {
    const int segments = count_of(cuts) - 1;
    const bool is_tight = task_.target.size() <= kMostSegments ||
                          -shortfalls[k] < kTightLead * shortfalls[order.front()];
    if (segments == kMostSegments || (segments % kLanes == 0 && !is_tight)) break;
    cuts.push_back(k + 1);
  }
  std::ranges::sort(cuts);
  return cuts;
}

}  // namespace expertagg::detail
