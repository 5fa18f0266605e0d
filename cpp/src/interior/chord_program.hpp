// A relaxation of `optimize` with one block for each interval of a grid 0 = x_0 < ... < x_T = 1:
//
//     minimise    sum_t chord_t(v_t)            over v_t in the cone K
//     subject to  sum_t v_t = 1,                                                      (prices)
//                 sum_{t < g} (x_g mass(v_t) - event(v_t)) >= I(x_g)  at each node,   (kinks)
//
// where chord_t joins the Bayes risk at the ends of interval t, and I is the target's integrated
// CDF. Its duals bound the loss on any grid, with psi(x) = sum_g kink_g (x_g - x)+. Its blocks are
// the atoms of an expert, whose loss approaches that bound as their intervals shrink.
//
// The program is block-angular, so a step of Mehrotra's predictor-corrector method takes one
// NormalMatrix for each block, and one dense factor of the sum of their inverses. Here K and 1 are
// those of a Portion.
#pragma once

#include <algorithm>
#include <vector>

#include "generation/master.hpp"
#include "generation/task.hpp"
#include "interior/portion.hpp"

namespace expertagg::detail {

class ChordProgram {
 public:
  struct Lengths {
    double primal = 1;
    double dual = 1;

    void shorten(const Lengths& other) {
      *this = {std::min(primal, other.primal), std::min(dual, other.dual)};
    }
  };

  ChordProgram(const Task& task, const Portion& portion);

  // The parts of a step, in order. See JointStep.
  void factor();
  /// Adds the derivative of the exchanges' prices with respect to their amounts.
  void add_exchange_curvature(double factor, UpperPanels& sum);
  /// Each of these four sets the complementarity products to aim at. The correctors read the last
  /// direction.
  void predict();
  void correct(double centre);
  void recentre(double centre, const Lengths& lengths);
  void centre_only(double centre);
  /// Adds the prices that the exchanges would have after a step of this length that exchanged
  /// nothing.
  void add_exchange_prices(double factor, double length, std::vector<double>& sum) const;
  Lengths find_direction(const std::vector<double>& exchanged);
  double complementarity_after(const Lengths& lengths);
  void advance(const Lengths& lengths, double complementarity);

  /// Moves the prices as these exchanges would, and leaves the weights to `polish` or a step.
  void reprice(const std::vector<double>& exchanged);
  /// Halves these intervals, whose number must be a multiple of kLanes, and carries the point over
  /// to the new grid.
  void split(const std::vector<bool>& chosen);
  /// Moves away from every bound, and widens the gap by about this share of itself. The blocks
  /// still sum to 1, and the duals stay feasible.
  void retreat(double share);
  /// Demands this much more than the target at each node. The bound still holds for the target
  /// itself.
  void set_clearances(const std::vector<double>& clearances);
  /// Demands this much less than the target at every node.
  void ease(double amount);

  [[nodiscard]] int blocks() const { return count_of(blocks_); }
  [[nodiscard]] const std::vector<double>& nodes() const { return nodes_; }
  [[nodiscard]] double complementarity() const { return complementarity_; }
  /// The sum of the weights of all terms in the barrier.
  [[nodiscard]] double total_weight() const;
  [[nodiscard]] Monitor& monitor() const { return task_.monitor; }

  [[nodiscard]] const Portion& portion() const { return portion_; }
  /// The block's vector, by slot.
  [[nodiscard]] const std::vector<double>& point(int block) const { return blocks_[block].point; }
  [[nodiscard]] double mass(int block) const;
  [[nodiscard]] double event(int block) const;

  [[nodiscard]] std::vector<double> prices() const { return basis_.to_coordinates(prices_); }
  /// The dual of the node's constraint, which is how far the slope of psi rises there. It is 0 if
  /// the node has no constraint.
  [[nodiscard]] double kink(int node) const;
  [[nodiscard]] bool is_constrained(int node) const;
  /// The line that psi follows on each interval, and the interval's chord minus that line.
  [[nodiscard]] std::vector<FloatLine> psi_lines() const;
  [[nodiscard]] std::vector<FloatLine> lines() const;
  /// The bound, if the duals are feasible.
  [[nodiscard]] double dual_objective() const;

  /// Finds the weights of each line, as in SupportingLine, to full precision. Returns how far the
  /// negative ones lower the bound.
  double polish();
  /// After `polish`, until the next step: each state's weight over its prior.
  [[nodiscard]] std::vector<double> relative_weights(int block) const;

 private:
  struct Block {
    std::vector<double> point;  // by slot, as are the other vectors
    std::vector<double> move;
    std::vector<double> rhs;
    NormalMatrix normal;
    std::vector<double> solved_mass;    // inverse(N) mass
    std::vector<double> solved_excess;  // inverse(N) (event - x_t mass)
  };
  // kLanes blocks, interleaved by state.
  struct Batch {
    DenseRows values;
    DenseRows weights;
    DenseRows value_moves;
    DenseRows weight_moves;
  };
  // The dominance constraint at one node.
  struct Hinge {
    int node = 0;
    double target = 0;
    double clearance = 0;
    double slack = 0;
    double kink = 0;
    double slack_move = 0;
    double kink_move = 0;
  };

  // In chord_program.cpp.
  void raise_price(int state, double amount);
  void start_duals();
  void place_hinges();
  [[nodiscard]] int batches() const { return count_of(batches_); }
  void for_each_batch(const std::function<void(int)>& work);
  void combine_rows(int batch, std::vector<double> Block::*source, DenseRows& by_state) const;
  void start_rhs(int batch, const std::vector<FloatLine>& lines);
  void multiply_rows(int batch, const DenseRows& by_state);

  void share_kinks(const std::vector<double>& old_nodes);
  void mix_weights(const std::vector<FloatLine>& old_lines, const std::vector<Batch>& old_batches);

  // In chord_newton.cpp.
  void factor_batch(int batch);
  void add_disjoint_panels();
  void add_hinge_columns();
  template <class Aim>
  void aim(const Aim& wanted);
  void solve_blocks(bool has_aims);
  [[nodiscard]] std::vector<double> coupling_rhs() const;
  void respond_to(const std::vector<double>& dual_moves);
  void refine_sum();
  Lengths finish_direction(int index);

  // Each hinge counts as this share of a block in the barrier.
  static constexpr double kHingeWeight = 0.15;
  // The starting slack: about the most by which an expert's integrated CDF exceeds a target's.
  static constexpr double kFirstHingeSlack = 0.02;

  const Task& task_;
  const Portion& portion_;
  const PaddedBasis& basis_;
  std::vector<double> total_;  // by slot, as are the next three
  std::vector<double> total_move_;
  std::vector<double> prices_;
  std::vector<double> price_moves_;
  std::vector<double> barrier_;  // each state's weight in the barrier; they sum to 1
  std::vector<double> nodes_;
  std::vector<Block> blocks_;
  std::vector<Batch> batches_;
  std::vector<Hinge> hinges_;  // at consecutive nodes
  UpperPanels coupling_;       // the Schur complement on the prices, and then the kinks
  std::vector<std::vector<double>> solved_exchanges_;  // inverse(coupling) times each
  double complementarity_ = 0;
};

}  // namespace expertagg::detail
