// The start and the readings of ChordProgram.
#include "interior/chord_program.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace expertagg::detail {
namespace {

constexpr int kFirstBlocks = 2 * kLanes;
// The first prices lie this far under the states' own risks, in units of the loss's depth.
constexpr double kFirstRoom = 0.5;
constexpr int kMostPolishes = 6;
constexpr double kPolishedResidual = 1e-14;

}  // namespace

ChordProgram::ChordProgram(const Task& task, const Portion& portion)
    : task_(task),
      portion_(portion),
      basis_(portion.basis),
      total_(portion.ones),
      prices_(basis_.places()),
      blocks_(kFirstBlocks),
      batches_(kFirstBlocks / kLanes) {
  // By the prior alone, the lightest states would come so near their bounds as to block each step.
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
  const double room = kFirstRoom * (loss.estimate(0.5) - (loss.estimate(0) + loss.estimate(1)) / 2);
  place_hinges();
  for (Hinge& hinge : hinges_) {
    hinge.slack = kFirstHingeSlack;
    hinge.kink = kHingeWeight * room / kFirstBlocks / hinge.slack;
  }
  const std::vector<FloatLine> own = lines();
  for (int state = 0; state < basis_.states(); ++state) {
    const double rate = portion_.plausible[state];
    const double prior = portion_.prior[state];
    const auto height = [&](const FloatLine& line) { return line.at(rate); };
    const double price = prior * height(std::ranges::min(own, {}, height)) - barrier_[state] * room;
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

void ChordProgram::set_margins(const std::vector<double>& margins) {
  for (Hinge& hinge : hinges_) hinge.margin = margins[hinge.node];
}

void ChordProgram::ease(double amount) {
  for (Hinge& hinge : hinges_) hinge.margin = -amount;
}

// Each block takes a little of an even split, and each state's price falls a little.
void ChordProgram::retreat(double share) {
  const double room = share * complementarity_ / 2;
  double all_weights = 0;
  for (const Batch& batch : batches_)
    all_weights = std::accumulate(batch.weights.begin(), batch.weights.end(), all_weights);
  const double even = std::min(room / all_weights, 0.5 / blocks());
  const double kept = 1 - even * blocks();
  for (Block& block : blocks_) {
    for (int k = 0; k < basis_.places(); ++k)
      block.point[k] = kept * block.point[k] + even * total_[k];
  }
  const std::vector<double> totals = basis_.values_of(total_);
  for (Batch& batch : batches_) {
    for (std::size_t at = 0; at < batch.values.size(); ++at) {
      batch.values[at] = kept * batch.values[at] + even * totals[at / kLanes];
      batch.weights[at] += room * barrier_[at / kLanes];
    }
  }
  for (int state = 0; state < basis_.states(); ++state) raise_price(state, -room * barrier_[state]);
  const double centre = kHingeWeight * complementarity_ / total_weight();
  for (Hinge& hinge : hinges_) hinge.slack = std::max(hinge.slack, centre / hinge.kink);
  complementarity_ = complementarity_after({0, 0});
}

double ChordProgram::mass(int block) const {
  return dense_dot(portion_.mass.data(), blocks_[block].point.data(), basis_.places());
}

double ChordProgram::event(int block) const {
  return dense_dot(portion_.event.data(), blocks_[block].point.data(), basis_.places());
}

bool ChordProgram::is_constrained(int node) const {
  return !hinges_.empty() && hinges_.front().node <= node && node <= hinges_.back().node;
}

double ChordProgram::kink(int node) const {
  return is_constrained(node) ? hinges_[node - hinges_.front().node].kink : 0;
}

std::vector<FloatLine> ChordProgram::labels() const {
  std::vector<FloatLine> result(blocks());
  for (int t = blocks() - 2; t >= 0; --t) {
    result[t] = {result[t + 1].intercept + kink(t + 1) * nodes_[t + 1],
                 result[t + 1].slope - kink(t + 1)};
  }
  return result;
}

std::vector<FloatLine> ChordProgram::lines() const {
  std::vector<FloatLine> result = labels();
  for (int t = 0; t < blocks(); ++t) {
    const double left = task_.loss.estimate(nodes_[t]);
    const double slope = (task_.loss.estimate(nodes_[t + 1]) - left) / (nodes_[t + 1] - nodes_[t]);
    result[t] = {left - slope * nodes_[t] - result[t].intercept, slope - result[t].slope};
  }
  return result;
}

double ChordProgram::dual_objective() const {
  double total = dense_dot(prices_.data(), total_.data(), basis_.places());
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
  DenseRows by_place(std::size_t{kLanes} * basis_.places());
  for (int lane = 0; lane < kLanes; ++lane) {
    const std::vector<double>& vector = blocks_[batch * kLanes + lane].*source;
    for (int k = 0; k < basis_.places(); ++k) by_place[k * kLanes + lane] = vector[k];
  }
  by_state.resize(std::size_t{kLanes} * basis_.states());
  interleaved_product(by_state.data(), basis_.columns, by_place.data());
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
  DenseRows by_place(std::size_t{kLanes} * basis_.places());
  interleaved_product(by_place.data(), basis_.rows, by_state.data());
  for (int lane = 0; lane < kLanes; ++lane) {
    std::vector<double>& rhs = blocks_[batch * kLanes + lane].rhs;
    for (int k = 0; k < basis_.places(); ++k) rhs[k] += by_place[k * kLanes + lane];
  }
}

// Projects the weights onto their equations. The step's own metric moves only the large ones, but
// is so ill-conditioned that it takes several passes. The prior as the metric finishes the job.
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

}  // namespace expertagg::detail
