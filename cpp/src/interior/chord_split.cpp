// Carries the point of a ChordProgram over to a finer grid. The blocks still sum to 1, and the
// duals stay feasible: the new lines only cut the corners of the old ones.
#include <algorithm>
#include <cmath>

#include "interior/chord_program.hpp"

namespace expertagg::detail {
namespace {

// Of the lesser neighbour's kink. Each old hinge then keeps at least half of its own.
constexpr double kSharedKink = 0.25;

// A line as a mixture of two neighbouring old ones, and what that leaves of it.
struct Mixture {
  int first = 0;
  double second_share = 0;
  FloatLine rest;
};

// The old slopes fall.
Mixture mixture_for(const FloatLine& line, const std::vector<FloatLine>& old) {
  int first = 0;
  while (first + 2 < count_of(old) && old[first + 1].slope >= line.slope) ++first;
  const FloatLine& left = old[first];
  const FloatLine& right = old[first + 1];
  const double turn = left.slope - right.slope;
  const double share = turn > 0 ? std::clamp((left.slope - line.slope) / turn, 0.0, 1.0) : 0;
  return {first,
          share,
          {line.intercept - std::lerp(left.intercept, right.intercept, share),
           line.slope - std::lerp(left.slope, right.slope, share)}};
}

}  // namespace

void ChordProgram::split(const std::vector<bool>& chosen) {
  const std::vector<FloatLine> old_lines = lines();
  const std::vector<double> old_nodes = std::exchange(nodes_, {});
  std::vector<int> parents;
  for (int t = 0; t < blocks(); ++t) {
    parents.insert(parents.end(), chosen[t] ? 2 : 1, t);
    nodes_.push_back(old_nodes[t]);
    if (chosen[t]) nodes_.push_back((old_nodes[t] + old_nodes[t + 1]) / 2);
  }
  nodes_.push_back(1);

  const std::vector<Block> old_blocks = std::exchange(blocks_, std::vector<Block>(parents.size()));
  std::vector<Batch> old_batches = std::exchange(batches_, std::vector<Batch>(blocks() / kLanes));
  for (Batch& batch : old_batches) batch.value_moves = batch.weight_moves = DenseRows();
  for_each_batch([&](int index) {
    DenseRows& values = batches_[index].values;
    values.resize(std::size_t{kLanes} * basis_.states());
    for (int t = index * kLanes; t < (index + 1) * kLanes; ++t) {
      const int parent = parents[t];
      const double share = chosen[parent] ? 0.5 : 1;
      for (const double entry : old_blocks[parent].point) blocks_[t].point.push_back(share * entry);
      const DenseRows& from = old_batches[parent / kLanes].values;
      for (std::size_t at = 0; at < values.size(); at += kLanes)
        values[at + t % kLanes] = share * from[at + parent % kLanes];
    }
  });
  share_kinks(old_nodes);
  mix_weights(old_lines, old_batches);
  complementarity_ = complementarity_after({0, 0});
}

// A new hinge takes its kink from its neighbours, so that psi does not rise at the old nodes.
void ChordProgram::share_kinks(const std::vector<double>& old_nodes) {
  const std::vector<Hinge> old_hinges = hinges_;
  place_hinges();
  for (const Hinge& old : old_hinges) {
    const auto node = std::ranges::lower_bound(nodes_, old_nodes[old.node]) - nodes_.begin();
    Hinge& same = hinges_[node - hinges_.front().node];
    same.slack = old.slack;
    same.kink = old.kink;
  }
  const std::vector<Hinge> carried = hinges_;
  for (int index = 0; index < count_of(hinges_); ++index) {
    Hinge& hinge = hinges_[index];
    if (hinge.kink > 0) continue;
    if (old_hinges.empty()) {
      hinge.slack = kFirstHingeSlack;
      hinge.kink = kHingeWeight * complementarity_ / total_weight() / hinge.slack;
      continue;
    }
    const int left = index > 0 ? index - 1 : 1;
    const int right = index + 1 < count_of(hinges_) ? index + 1 : index - 1;
    hinge.kink = std::min(carried[left].kink, carried[right].kink) * kSharedKink;
    hinge.slack = std::max(carried[left].slack, carried[right].slack);
    hinges_[left].kink -= hinge.kink / 2;
    hinges_[right].kink -= hinge.kink / 2;
  }
}

// What a mixture leaves of a line is charged at the plausible rates. Where that could be negative,
// all prices fall to make up for it.
void ChordProgram::mix_weights(const std::vector<FloatLine>& old_lines,
                               const std::vector<Batch>& old_batches) {
  std::vector<Mixture> mixtures;
  double fall = 0;
  for (const FloatLine& line : lines()) {
    const FloatLine& rest = mixtures.emplace_back(mixture_for(line, old_lines)).rest;
    fall = std::max({fall, -rest.at(0), -rest.at(1)});
  }
  dense_add(prices_.data(), -fall, portion_.mass.data(), basis_.places());
  const std::vector<double>& prior = portion_.prior;
  for_each_batch([&](int index) {
    DenseRows& weights = batches_[index].weights;
    weights.resize(batches_[index].values.size());
    for (int lane = 0; lane < kLanes; ++lane) {
      const auto& [first, share, rest] = mixtures[index * kLanes + lane];
      const double* left = &old_batches[first / kLanes].weights[first % kLanes];
      const double* right = &old_batches[(first + 1) / kLanes].weights[(first + 1) % kLanes];
      for (std::size_t state = 0, at = 0; state < prior.size(); ++state, at += kLanes) {
        weights[at + lane] = (1 - share) * left[at] + share * right[at] +
                             prior[state] * (rest.at(portion_.plausible[state]) + fall);
      }
    }
  });
}

}  // namespace expertagg::detail
