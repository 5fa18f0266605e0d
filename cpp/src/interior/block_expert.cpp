#include "interior/block_expert.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace expertagg::detail {
namespace {

// The sag changes a little with each step, so its margin has some to spare.
constexpr double kMarginFactor = 1.1;
// A smaller lead over the target might not survive rounding.
constexpr double kSafeLead = 1e-10;
// Coordinates are rounded to this many bits, far below the values that the barrier keeps.
constexpr int kCoordinateBits = 44;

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

// The heaviest atom takes what rounding leaves over. Every atom first gives it a share that covers
// that, so that it stays in the cone.
std::vector<Piece> BlockExpert::rounded() const {
  const Model& model = task_.model;
  const int rank = model.space.rank();
  const Scaled ones = scaled(model.space.ones(), rank);
  std::vector<std::vector<double>> points;
  std::vector<double> missing = ones.estimates();
  for (const FloatAtom& atom : atoms_) {
    std::vector<double>& point = points.emplace_back(rank);
    for (const int block : atom.blocks)
      std::ranges::transform(point, program_.coordinates(block), point.begin(), std::plus<>());
    std::ranges::transform(missing, point, missing.begin(), std::minus<>());
  }
  std::vector<double> by_state;
  model.space.basis().combine(missing, 0, by_state);
  const double kept = 1 - 2 * largest_magnitude(by_state) - std::ldexp(rank, -kCoordinateBits);
  if (!(kept > 0)) return {};

  const auto heaviest = std::ranges::max_element(atoms_, {}, &FloatAtom::mass) - atoms_.begin();
  std::vector<Scaled> vectors(points.size(),
                              {std::vector<Integer>(rank), Integer(1) << kCoordinateBits});
  Scaled rest = ones;
  for (int index = 0; index < count_of(points); ++index) {
    if (index == heaviest) continue;
    for (int k = 0; k < rank; ++k) {
      vectors[index].numerators[k] =
          exactly(std::round(std::ldexp(kept * points[index][k], kCoordinateBits))).get_num();
    }
    add_multiple(rest, -1, vectors[index]);
  }
  vectors[heaviest] = std::move(rest);

  std::vector<Piece> pieces;
  for (const Scaled& vector : vectors) {
    task_.monitor.poll();
    RayPtr ray = exact_ray(model, vector.numerators);
    if (!ray) return {};
    const auto& [index, leading] = ray->exact->coordinates.front();
    Rational weight = vector.at(index) / leading;
    pieces.push_back({std::move(ray), std::move(weight)});
  }
  return pieces;
}

}  // namespace expertagg::detail
