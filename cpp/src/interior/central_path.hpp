// Follows the central path of a ChordProgram for each segment, and refines their grids as the gap
// closes. Without facial reduction there is one segment.
#pragma once

#include <deque>
#include <vector>

#include "interior/facial_reduction.hpp"
#include "interior/grid.hpp"
#include "interior/joint_step.hpp"

namespace expertagg::detail {

class CentralPath {
 public:
  /// `ceiling` is a loss that is known to be within reach.
  CentralPath(const Task& task, const FacialReduction& reduction, double ceiling);

  /// Takes one step, after refining the grids if they need it. Returns false once no step can help.
  bool advance();
  /// Whether the next step will be on a finer grid.
  [[nodiscard]] bool will_refine() const;
  /// Whether the optimum seems to be under the ceiling.
  [[nodiscard]] bool shows_gain() const { return shows_gain_; }
  /// Whether the next step will impose clearances, so that the blocks come to dominate the target.
  [[nodiscard]] bool will_impose_clearances() const;
  [[nodiscard]] const std::deque<Grid>& grids() const { return grids_; }

  [[nodiscard]] double dual_objective() const;
  /// An estimate of the part of the gap that is due to the grids.
  [[nodiscard]] double grid_error() const;
  /// Makes the duals as nearly feasible as doubles allow. Returns how far the bound falls.
  double polish();
  /// The bound that the duals propose, valid until the next step. After facial reduction, `polish`
  /// must come first.
  [[nodiscard]] std::optional<ProposedBound> bound() const;

  /// The loss of the blocks as an expert. It is infinite unless they dominate the target.
  [[nodiscard]] double loss() const;
  /// An exact expert that dominates the target and loses about `budget` more, or no pieces.
  [[nodiscard]] std::vector<Piece> expert(double budget) const;

 private:
  template <class Reading>
  [[nodiscard]] double sum(const Reading& reading) const;
  bool refine();
  void set_clearances(Grid& grid) const;
  void measure();

  const Task& task_;
  const FacialReduction& reduction_;
  double ceiling_;
  std::deque<Grid> grids_;
  JointStep step_;
  bool shows_gain_ = false;
  int steps_ = 0;
  int idle_steps_ = 0;
  int retreats_ = 0;
};

}  // namespace expertagg::detail
