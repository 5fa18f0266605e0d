// The Newton steps of ChordProgram. A block has the point u, the values s = B'u and the weights z,
// with B z = line - prices at the optimum. To bring each s z to a, it moves by
//
//     N du = B (a / s) - (line - prices) - d(line - prices),     dz = a / s - z - (z / s) ds,
//
// where N = B diag(z / s) B'. The coupling rows then determine the moves of the prices and kinks.
#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "interior/chord_program.hpp"

namespace expertagg::detail {
namespace {

// A step goes this share of the way to the boundary. Longer steps leave the central path, which
// makes the next ones short.
constexpr double kStepShare = 0.9;
// Gondzio's values: the longer step to try for, and how far off centre a product may then be.
constexpr double kLongerFactor = 1.5;
constexpr double kLongerTerm = 0.2;
constexpr double kCentralSpread = 10;
// The sum of the blocks may be off by this share of eps in any coordinate.
constexpr double kHarmlessMiss = 1e-4;
constexpr int kMostRefinements = 2;

double length_under(double steepest_fall) { return 1 / std::max(1.0, steepest_fall / kStepShare); }

}  // namespace

void ChordProgram::factor_batch(int batch) {
  Batch& own = batches_[batch];
  own.value_moves.resize(own.values.size());
  for (std::size_t at = 0; at < own.values.size(); ++at)
    own.value_moves[at] = own.weights[at] / own.values[at];
  std::array<NormalMatrix, kLanes> normals =
      NormalMatrix::factor(basis_, own.value_moves.data(), task_.monitor);
  for (int lane = 0; lane < kLanes; ++lane)
    blocks_[batch * kLanes + lane].normal = std::move(normals[lane]);
}

void ChordProgram::factor() {
  std::vector<UpperPanels> sums(batches());
  const std::vector<double> no_prices(basis_.slots());
  for_each_batch([&](int batch) {
    factor_batch(batch);
    sums[batch] = UpperPanels(basis_.core);
    for (int t = batch * kLanes; t < (batch + 1) * kLanes; ++t) {
      Block& block = blocks_[t];
      block.normal.add_core_inverse(sums[batch], task_.monitor);
      if (hinges_.empty()) continue;
      block.normal.solve(block.solved_mass = portion_.mass);
      block.normal.solve(block.solved_excess = portion_.functional({-nodes_[t], 1}, no_prices));
    }
  });
  coupling_ = {};
  coupling_ = UpperPanels(basis_.slots() + count_of(hinges_));
  for (const UpperPanels& sum : sums) coupling_.add(sum);
  add_disjoint_panels();
  if (!hinges_.empty()) add_hinge_columns();
  factor_cholesky(coupling_, task_.monitor);
}

// A few panels at a time, so that they share each pass over a batch's factors.
void ChordProgram::add_disjoint_panels() {
  constexpr int kPanelsTogether = 4;
  const int first = basis_.core / kRowAlignment;
  const int end = basis_.slots() / kRowAlignment;
  task_.monitor.for_each((end - first + kPanelsTogether - 1) / kPanelsTogether, [&](int index) {
    const int from = first + index * kPanelsTogether;
    for (int batch = 0; batch < batches(); ++batch) {
      task_.monitor.poll();
      std::array<const NormalMatrix*, kLanes> normals{};
      for (int lane = 0; lane < kLanes; ++lane)
        normals[lane] = &blocks_[batch * kLanes + lane].normal;
      NormalMatrix::add_inverse_panels(normals, coupling_, from,
                                       std::min(end, from + kPanelsTogether));
    }
  });
}

// Each block's terms are taken about its own node, where they do not cancel.
void ChordProgram::add_hinge_columns() {
  const int slots = basis_.slots();
  std::vector<double> masses(slots);
  std::vector<double> column(slots);
  for (int t = 0; t < hinges_.back().node; ++t) {
    task_.monitor.poll();
    const Block& block = blocks_[t];
    dense_add(masses.data(), 1, block.solved_mass.data(), slots);
    dense_add(column.data(), nodes_[t + 1] - nodes_[t], masses.data(), slots);
    dense_add(column.data(), -1, block.solved_excess.data(), slots);
    const int next = t + 1 - hinges_.front().node;
    for (int k = 0; next >= 0 && k < slots; ++k) coupling_.at(k, slots + next) = column[k];

    const double by_mass = dense_dot(portion_.mass.data(), block.solved_mass.data(), slots);
    const double mixed = dense_dot(portion_.mass.data(), block.solved_excess.data(), slots);
    const double by_excess =
        dense_dot(portion_.event.data(), block.solved_excess.data(), slots) - nodes_[t] * mixed;
    for (int a = std::max(next, 0); a < count_of(hinges_); ++a) {
      const double first = nodes_[hinges_[a].node] - nodes_[t];
      for (int b = a; b < count_of(hinges_); ++b) {
        const double second = nodes_[hinges_[b].node] - nodes_[t];
        coupling_.at(slots + a, slots + b) +=
            first * second * by_mass - (first + second) * mixed + by_excess;
      }
    }
  }
  for (int a = 0; a < count_of(hinges_); ++a)
    coupling_.at(slots + a, slots + a) += hinges_[a].slack / hinges_[a].kink;
}

// Sets the product a that each pair should reach, and stores a / s in `weight_moves` and a / kink
// in `slack_move`. `wanted` computes a from the pair, its present moves and its barrier weight.
template <class Aim>
void ChordProgram::aim(const Aim& wanted) {
  for_each_batch([&](int index) {
    Batch& batch = batches_[index];
    for (std::size_t state = 0; state < barrier_.size(); ++state) {
      const double barrier = barrier_[state];
#pragma omp simd
      for (std::size_t at = state * kLanes; at < (state + 1) * kLanes; ++at) {
        batch.weight_moves[at] = wanted(batch.values[at], batch.weights[at], batch.value_moves[at],
                                        batch.weight_moves[at], barrier) /
                                 batch.values[at];
      }
    }
  });
  for (Hinge& hinge : hinges_) {
    hinge.slack_move =
        wanted(hinge.slack, hinge.kink, hinge.slack_move, hinge.kink_move, kHingeWeight) /
        hinge.kink;
  }
}

// Finds each block's move with the duals held fixed, and from those the moves of the duals.
void ChordProgram::solve_blocks(bool has_aims) {
  const std::vector<FloatLine> own = lines();
  for_each_batch([&](int index) {
    start_rhs(index, own);
    if (has_aims) multiply_rows(index, batches_[index].weight_moves);
    for (int t = index * kLanes; t < (index + 1) * kLanes; ++t)
      blocks_[t].normal.solve(blocks_[t].move = blocks_[t].rhs);
  });
  price_moves_ = coupling_rhs();
  solve_cholesky(coupling_, price_moves_);
}

void ChordProgram::predict() {
  for (Batch& batch : batches_) batch.weight_moves.assign(batch.values.size(), 0);
  for (Hinge& hinge : hinges_) hinge.slack_move = 0;
  solve_blocks(false);
}

void ChordProgram::correct(double centre) {
  aim([=](double /*value*/, double /*weight*/, double value_move, double weight_move,
          double barrier) { return centre * barrier - value_move * weight_move; });
  solve_blocks(true);
}

// A pure centring step, which uses no earlier direction. It frees a point that has jammed.
void ChordProgram::centre_only(double centre) {
  aim([=](double /*value*/, double /*weight*/, double /*value_move*/, double /*weight_move*/,
          double barrier) { return centre * barrier; });
  solve_blocks(true);
}

// Gondzio's corrector: the products that a longer step would leave far from the centre are aimed
// back towards it.
void ChordProgram::recentre(double centre, const Lengths& lengths) {
  const double primal = std::min(1.0, kLongerFactor * lengths.primal + kLongerTerm);
  const double dual = std::min(1.0, kLongerFactor * lengths.dual + kLongerTerm);
  aim([=](double value, double weight, double value_move, double weight_move, double barrier) {
    const double product = (value + primal * value_move) * (weight + dual * weight_move);
    const double least = centre * barrier / kCentralSpread;
    const double most = centre * barrier * kCentralSpread;
    const double lift = least > product ? least - product : 0;
    const double excess = product > most ? product - most : 0;
    return value * (weight + weight_move) + weight * value_move + lift -
           (excess < most ? excess : most);
  });
  solve_blocks(true);
}

std::vector<double> ChordProgram::coupling_rhs() const {
  const int slots = basis_.slots();
  std::vector<double> rhs(coupling_.order());
  std::vector<double> reached(slots);
  for (int t = 0; t < blocks(); ++t) {
    if (is_constrained(t)) {
      const int index = t - hinges_.front().node;
      const Hinge& hinge = hinges_[index];
      rhs[slots + index] = hinge.target + hinge.clearance + hinge.slack_move -
                           nodes_[t] * dense_dot(portion_.mass.data(), reached.data(), slots) +
                           dense_dot(portion_.event.data(), reached.data(), slots);
    }
    dense_add(reached.data(), 1, blocks_[t].point.data(), slots);
    dense_add(reached.data(), 1, blocks_[t].move.data(), slots);
  }
  for (int k = 0; k < slots; ++k) rhs[k] = total_[k] - reached[k];
  return rhs;
}

void ChordProgram::add_exchange_curvature(double factor, UpperPanels& sum) {
  solved_exchanges_ = portion_.exchanges;
  for (int j = 0; j < count_of(solved_exchanges_); ++j) {
    task_.monitor.poll();
    std::vector<double>& solved = solved_exchanges_[j];
    solved.resize(coupling_.order());
    solve_cholesky(coupling_, solved);
    for (int i = 0; i <= j; ++i)
      sum.at(i, j) +=
          factor * dense_dot(portion_.exchanges[i].data(), solved.data(), basis_.slots());
  }
}

void ChordProgram::add_exchange_prices(double factor, double length,
                                       std::vector<double>& sum) const {
  std::vector<double> prices = prices_;
  dense_add(prices.data(), length, price_moves_.data(), basis_.slots());
  for (int j = 0; j < count_of(portion_.exchanges); ++j)
    sum[j] += factor * dense_dot(portion_.exchanges[j].data(), prices.data(), basis_.slots());
}

void ChordProgram::reprice(const std::vector<double>& exchanged) {
  for (int j = 0; j < count_of(solved_exchanges_); ++j)
    dense_add(prices_.data(), exchanged[j], solved_exchanges_[j].data(), basis_.slots());
}

ChordProgram::Lengths ChordProgram::find_direction(const std::vector<double>& exchanged) {
  total_move_.assign(basis_.slots(), 0);
  for (int j = 0; j < count_of(solved_exchanges_); ++j) {
    dense_add(total_move_.data(), exchanged[j], portion_.exchanges[j].data(), basis_.slots());
    dense_add(price_moves_.data(), exchanged[j], solved_exchanges_[j].data(), coupling_.order());
  }
  respond_to(price_moves_);
  refine_sum();
  Lengths lengths;
  for (int index = 0; index < count_of(hinges_); ++index) {
    Hinge& hinge = hinges_[index];
    hinge.kink_move = price_moves_[basis_.slots() + index];
    hinge.slack_move -= hinge.slack + hinge.slack / hinge.kink * hinge.kink_move;
    lengths.shorten({length_under(-hinge.slack_move / hinge.slack),
                     length_under(-hinge.kink_move / hinge.kink)});
  }
  std::vector<Lengths> by_batch(batches());
  for_each_batch([&](int batch) { by_batch[batch] = finish_direction(batch); });
  for (const Lengths& other : by_batch) lengths.shorten(other);
  return lengths;
}

// Adds to each block's move the response to these moves of the prices and kinks. Solving afresh for
// the whole move would bring new rounding errors, which the duals have not made up for.
void ChordProgram::respond_to(const std::vector<double>& dual_moves) {
  std::vector<FloatLine> line_moves(blocks());
  for (int index = 0; index < count_of(hinges_); ++index) {
    const double kink_move = dual_moves[basis_.slots() + index];
    for (int t = 0; t < hinges_[index].node; ++t) {
      line_moves[t].intercept -= kink_move * nodes_[hinges_[index].node];
      line_moves[t].slope += kink_move;
    }
  }
  for_each_batch([&](int batch) {
    for (int t = batch * kLanes; t < (batch + 1) * kLanes; ++t) {
      std::vector<double> response = portion_.functional(line_moves[t], dual_moves);
      blocks_[t].normal.solve(response);
      dense_add(blocks_[t].move.data(), -1, response.data(), basis_.slots());
    }
  });
}

// Iterative refinement, where the moved blocks would miss their sum.
void ChordProgram::refine_sum() {
  for (int pass = 0; pass < kMostRefinements; ++pass) {
    std::vector<double> missing = total_;
    dense_add(missing.data(), 1, total_move_.data(), basis_.slots());
    for (const Block& block : blocks_) {
      dense_add(missing.data(), -1, block.point.data(), basis_.slots());
      dense_add(missing.data(), -1, block.move.data(), basis_.slots());
    }
    if (largest_magnitude(missing) < kHarmlessMiss * estimate(task_.eps)) return;
    missing.resize(coupling_.order());
    solve_cholesky(coupling_, missing);
    respond_to(missing);
    dense_add(price_moves_.data(), 1, missing.data(), coupling_.order());
  }
}

ChordProgram::Lengths ChordProgram::finish_direction(int index) {
  Batch& batch = batches_[index];
  combine_rows(index, &Block::move, batch.value_moves);
  double value_fall = 0;
  double weight_fall = 0;
#pragma omp simd reduction(max : value_fall, weight_fall)
  for (std::size_t at = 0; at < batch.values.size(); ++at) {
    const double fall = -batch.value_moves[at] / batch.values[at];
    const double move = batch.weight_moves[at] += batch.weights[at] * (fall - 1);
    const double other_fall = -move / batch.weights[at];
    value_fall = fall > value_fall ? fall : value_fall;
    weight_fall = other_fall > weight_fall ? other_fall : weight_fall;
  }
  return {length_under(value_fall), length_under(weight_fall)};
}

double ChordProgram::complementarity_after(const Lengths& lengths) {
  std::vector<double> sums(batches());
  for_each_batch([&](int index) {
    Batch& batch = batches_[index];
    batch.value_moves.resize(batch.values.size());
    batch.weight_moves.resize(batch.values.size());
    std::array<double, kLanes> by_lane{};
    for (std::size_t first = 0; first < batch.values.size(); first += kLanes) {
      for (std::size_t lane = 0, at = first; lane < kLanes; ++lane, ++at) {
        by_lane[lane] += (batch.values[at] + lengths.primal * batch.value_moves[at]) *
                         (batch.weights[at] + lengths.dual * batch.weight_moves[at]);
      }
    }
    sums[index] = std::accumulate(by_lane.begin(), by_lane.end(), 0.0);
  });
  double total = std::accumulate(sums.begin(), sums.end(), 0.0);
  for (const Hinge& hinge : hinges_) {
    total += (hinge.slack + lengths.primal * hinge.slack_move) *
             (hinge.kink + lengths.dual * hinge.kink_move);
  }
  return total;
}

void ChordProgram::advance(const Lengths& lengths, double complementarity) {
  complementarity_ = complementarity;
  dense_add(total_.data(), lengths.primal, total_move_.data(), basis_.slots());
  for_each_batch([&](int index) {
    Batch& batch = batches_[index];
    for (std::size_t at = 0; at < batch.values.size(); ++at) {
      batch.values[at] += lengths.primal * batch.value_moves[at];
      batch.weights[at] += lengths.dual * batch.weight_moves[at];
    }
  });
  for (Block& block : blocks_)
    dense_add(block.point.data(), lengths.primal, block.move.data(), basis_.slots());
  dense_add(prices_.data(), lengths.dual, price_moves_.data(), basis_.slots());
  for (Hinge& hinge : hinges_) {
    hinge.slack += lengths.primal * hinge.slack_move;
    hinge.kink += lengths.dual * hinge.kink_move;
  }
}

}  // namespace expertagg::detail
