// Follows the central path of a ChordProgram for each band, and refines their grids as the gap
// closes. A target with room at every break is one band.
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
  CentralPath(const Task& task, const Banding& banding, double ceiling);

  /// One step, on finer grids if the last reading calls for it. Returns false once no more help.
  bool advance();
  /// Whether the next step will be on a finer grid.
  [[nodiscard]] bool will_refine() const;
  /// Whether the optimum seems to be under the ceiling.
  [[nodiscard]] bool has_room() const { return has_room_; }
  /// Whether the next step will ask for more than the target, so that the blocks dominate it.
  [[nodiscard]] bool will_ask_margins() const;
  [[nodiscard]] const std::deque<Grid>& grids() const { return grids_; }

  [[nodiscard]] double dual_objective() const;
  /// What the grids may cost.
  [[nodiscard]] double grid_error() const;
  /// Makes the duals as nearly feasible as doubles allow. Returns what that takes from the bound.
  double polish();
  /// Unless the banding is the whole, only after `polish`. Its weights last until the next step.
  [[nodiscard]] std::optional<ProposedBound> bound() const;

  /// Infinite unless the blocks dominate the target.
  [[nodiscard]] double loss() const;
  /// An exact expert that dominates the target and loses about `budget` more, or no pieces.
  [[nodiscard]] std::vector<Piece> expert(double budget) const;

 private:
  template <class Reading>
  [[nodiscard]] double sum(const Reading& reading) const;
  bool refine();
  void set_margins(Grid& grid) const;
  void measure();

  const Task& task_;
  const Banding& banding_;
  double ceiling_;
  std::deque<Grid> grids_;
  JointStep step_;
  bool has_room_ = false;
  int steps_ = 0;
  int idle_steps_ = 0;
  int retreats_ = 0;
};

}  // namespace expertagg::detail
