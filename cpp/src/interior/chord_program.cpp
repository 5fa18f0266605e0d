// ChordProgram's starting point, its solution and its change of grid.
#include "interior/chord_program.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace expertagg::detail {
namespace {

constexpr int kFirstBlocks = 2 * kLanes;
// The first prices lie this far under the states' own risks, as a share of the height of the Bayes
// risk over its chord.
constexpr double kFirstPriceGap = 0.5;
constexpr int kMostPolishes = 6;
constexpr double kPolishedResidual = 1e-14;

// A new hinge takes this share of the lesser of its neighbours' kinks. Each old hinge then keeps at
// least half of its own.
constexpr double kSharedKink = 0.25;

// A line, as a mixture of two neighbouring old lines plus a remainder.
struct Mixture {
  int first = 0;
  double second_share = 0;
  FloatLine rest;
};

// The old lines must be in order of falling slope.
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

ChordProgram::ChordProgram(const Task& task, const Portion& portion)
    : task_(task),
      portion_(portion),
      basis_(portion.basis),
      total_(portion.ones),
      prices_(basis_.slots()),
      blocks_(kFirstBlocks),
      batches_(kFirstBlocks / kLanes) {
  // With the prior alone as barrier weights, the lightest states would come so near their bounds
  // that they would block every step.
  for (const double prior : portion.prior) {
    barrier_.push_back((prior + 1.0 / basis_.states()) / 2);
  }
  for (int node = 0; node <= kFirstBlocks; ++node) nodes_.push_back(1.0 * node / kFirstBlocks);
  for (Block& block : blocks_) {
    for (const double entry : portion_.ones) block.point.push_back(entry / kFirstBlocks);
  }
  for (Batch& batch : batches_)
    batch.values.assign(std::size_t{kLanes} * basis_.states(), 1.0 / kFirstBlocks);
  start_duals();
  complementarity_ = complementarity_after({0, 0});
}

void ChordProgram::raise_price(int state, double amount) {
  for (int at = basis_.columns.starts[state]; at < basis_.columns.starts[state + 1]; ++at)
    prices_[basis_.columns.indices[at]] += amount * basis_.columns.values[at];
}

// Each state is priced under the lowest line at its plausible rate, which is feasible.
void ChordProgram::start_duals() {
  const Loss& loss = task_.loss;
  const double shift =
      kFirstPriceGap * (loss.estimate(0.5) - (loss.estimate(0) + loss.estimate(1)) / 2);
  place_hinges();
  for (Hinge& hinge : hinges_) {
    hinge.slack = kFirstHingeSlack;
    hinge.kink = kHingeWeight * shift / kFirstBlocks / hinge.slack;
  }
  const std::vector<FloatLine> own = lines();
  for (int state = 0; state < basis_.states(); ++state) {
    const double rate = portion_.plausible[state];
    const double prior = portion_.prior[state];
    const auto height = [&](const FloatLine& line) { return line.at(rate); };
    const double price =
        prior * height(std::ranges::min(own, {}, height)) - barrier_[state] * shift;
    raise_price(state, price);
    for (int t = 0; t < blocks(); ++t)
      batches_[t / kLanes].weights.push_back(prior * height(own[t]) - price);
  }
}

// Outside the target's range, every expert meets it.
void ChordProgram::place_hinges() {
  hinges_.clear();
  for (int node = 1; node < blocks(); ++node) {
    const Rational x = exactly(nodes_[node]);
    if (x <= task_.target.atoms().front().prediction || x >= task_.target.atoms().back().prediction)
      continue;
    hinges_.push_back({.node = node, .target = estimate(task_.target.integrated_cdf(x))});
  }
}

void ChordProgram::set_clearances(const std::vector<double>& clearances) {
  for (Hinge& hinge : hinges_) hinge.clearance = clearances[hinge.node];
}

void ChordProgram::ease(double amount) {
  for (Hinge& hinge : hinges_) hinge.clearance = -amount;
}

// Mixes each block with an even split of the total, and lowers each state's price a little.
void ChordProgram::retreat(double share) {
  const double shift = share * complementarity_ / 2;
  double all_weights = 0;
  for (const Batch& batch : batches_)
    all_weights = std::accumulate(batch.weights.begin(), batch.weights.end(), all_weights);
  const double even = std::min(shift / all_weights, 0.5 / blocks());
  const double kept = 1 - even * blocks();
  for (Block& block : blocks_) {
    for (int k = 0; k < basis_.slots(); ++k)
      block.point[k] = kept * block.point[k] + even * total_[k];
  }
  const std::vector<double> totals = basis_.values_of(total_);
  for (Batch& batch : batches_) {
    for (std::size_t at = 0; at < batch.values.size(); ++at) {
      batch.values[at] = kept * batch.values[at] + even * totals[at / kLanes];
      batch.weights[at] += shift * barrier_[at / kLanes];
    }
  }
  for (int state = 0; state < basis_.states(); ++state)
    raise_price(state, -shift * barrier_[state]);
  const double centre = kHingeWeight * complementarity_ / total_weight();
  for (Hinge& hinge : hinges_) hinge.slack = std::max(hinge.slack, centre / hinge.kink);
  complementarity_ = complementarity_after({0, 0});
}

double ChordProgram::mass(int block) const {
  return dense_dot(portion_.mass.data(), blocks_[block].point.data(), basis_.slots());
}

double ChordProgram::event(int block) const {
  return dense_dot(portion_.event.data(), blocks_[block].point.data(), basis_.slots());
}

bool ChordProgram::is_constrained(int node) const {
  return !hinges_.empty() && hinges_.front().node <= node && node <= hinges_.back().node;
}

double ChordProgram::kink(int node) const {
  return is_constrained(node) ? hinges_[node - hinges_.front().node].kink : 0;
}

std::vector<FloatLine> ChordProgram::psi_lines() const {
  std::vector<FloatLine> result(blocks());
  for (int t = blocks() - 2; t >= 0; --t) {
    result[t] = {result[t + 1].intercept + kink(t + 1) * nodes_[t + 1],
                 result[t + 1].slope - kink(t + 1)};
  }
  return result;
}

std::vector<FloatLine> ChordProgram::lines() const {
  std::vector<FloatLine> result = psi_lines();
  for (int t = 0; t < blocks(); ++t) {
    const double left = task_.loss.estimate(nodes_[t]);
    const double slope = (task_.loss.estimate(nodes_[t + 1]) - left) / (nodes_[t + 1] - nodes_[t]);
    result[t] = {left - slope * nodes_[t] - result[t].intercept, slope - result[t].slope};
  }
  return result;
}

double ChordProgram::dual_objective() const {
  double total = dense_dot(prices_.data(), total_.data(), basis_.slots());
  for (const Hinge& hinge : hinges_) total += hinge.kink * hinge.target;
  return total;
}

double ChordProgram::total_weight() const { return blocks() + kHingeWeight * count_of(hinges_); }

void ChordProgram::for_each_batch(const std::function<void(int)>& work) {
  task_.monitor.for_each(batches(), [&](int batch) {
    task_.monitor.poll();
    work(batch);
  });
}

// by_state = B' source, for each block of the batch.
void ChordProgram::combine_rows(int batch, std::vector<double> Block::*source,
                                DenseRows& by_state) const {
  DenseRows by_slot(std::size_t{kLanes} * basis_.slots());
  for (int lane = 0; lane < kLanes; ++lane) {
    const std::vector<double>& vector = blocks_[batch * kLanes + lane].*source;
    for (int k = 0; k < basis_.slots(); ++k) by_slot[k * kLanes + lane] = vector[k];
  }
  by_state.resize(std::size_t{kLanes} * basis_.states());
  interleaved_product(by_state.data(), basis_.columns, by_slot.data());
}

// rhs = prices - line, for each block of the batch.
void ChordProgram::start_rhs(int batch, const std::vector<FloatLine>& lines) {
  for (int t = batch * kLanes; t < (batch + 1) * kLanes; ++t) {
    blocks_[t].rhs = portion_.functional(lines[t], prices_);
    for (double& entry : blocks_[t].rhs) entry = -entry;
  }
}

// rhs += B by_state, for each block of the batch.
void ChordProgram::multiply_rows(int batch, const DenseRows& by_state) {
  DenseRows by_slot(std::size_t{kLanes} * basis_.slots());
  interleaved_product(by_slot.data(), basis_.rows, by_state.data());
  for (int lane = 0; lane < kLanes; ++lane) {
    std::vector<double>& rhs = blocks_[batch * kLanes + lane].rhs;
    for (int k = 0; k < basis_.slots(); ++k) rhs[k] += by_slot[k * kLanes + lane];
  }
}

// Projects the weights onto their equations. The metric of the Newton step moves only the large
// weights, but it is so ill-conditioned that it takes several passes. A last pass uses the prior as
// the metric.
double ChordProgram::polish() {
  const std::vector<FloatLine> own = lines();
  const std::vector<double>& prior = portion_.prior;
  DenseRows priors;
  for (const double value : prior) priors.insert(priors.end(), kLanes, value);
  const NormalMatrix plain = NormalMatrix::factor(basis_, priors.data(), task_.monitor).front();
  std::vector<double> shortfalls(batches());
  for_each_batch([&](int index) {
    factor_batch(index);
    Batch& batch = batches_[index];
    DenseRows& polished = batch.weight_moves = batch.weights;
    bool is_plain = false;
    for (int pass = 1; !is_plain; ++pass) {
      start_rhs(index, own);
      multiply_rows(index, polished);
      double residual = 0;
      for (int t = index * kLanes; t < (index + 1) * kLanes; ++t)
        residual = std::max(residual, largest_magnitude(blocks_[t].rhs));
      is_plain = pass == kMostPolishes || (pass > 1 && residual < kPolishedResidual);
      for (int t = index * kLanes; t < (index + 1) * kLanes; ++t)
        (is_plain ? plain : blocks_[t].normal).solve(blocks_[t].rhs);
      combine_rows(index, &Block::rhs, batch.value_moves);
      for (std::size_t at = 0; at < polished.size(); ++at) {
        polished[at] -=
            (is_plain ? priors[at] : batch.weights[at] / batch.values[at]) * batch.value_moves[at];
      }
    }
    for (std::size_t at = 0; at < polished.size(); ++at)
      shortfalls[index] = std::max(shortfalls[index], -polished[at] / priors[at]);
  });
  return std::ranges::max(shortfalls);
}

std::vector<double> ChordProgram::relative_weights(int block) const {
  std::vector<double> result = portion_.prior;
  const DenseRows& polished = batches_[block / kLanes].weight_moves;
  for (std::size_t state = 0; state < result.size(); ++state)
    result[state] = polished[state * kLanes + block % kLanes] / result[state];
  return result;
}

// Carries the point of a ChordProgram over to a finer grid. The blocks still sum to 1, and the
// duals stay feasible: the new lines only cut the corners of the old ones.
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

// Each line's remainder is charged to the states at their plausible rates. If that could make a
// weight negative, all prices fall to make up for it.
void ChordProgram::mix_weights(const std::vector<FloatLine>& old_lines,
                               const std::vector<Batch>& old_batches) {
  std::vector<Mixture> mixtures;
  double fall = 0;
  for (const FloatLine& line : lines()) {
    const FloatLine& rest = mixtures.emplace_back(mixture_for(line, old_lines)).rest;
    fall = std::max({fall, -rest.at(0), -rest.at(1)});
  }
  dense_add(prices_.data(), -fall, portion_.mass.data(), basis_.slots());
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
