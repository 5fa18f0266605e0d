// Follows the central path of a ChordProgram for each band, and refines their grids as the gap
// closes. A target with room at every break is one band.
#pragma once

#include <deque>
#include <vector>

#include "bands/bands.hpp"
#include "interior/joint_step.hpp"

namespace expertagg::detail {

class CentralPath {
 public:
  /// One band's program, and what its grid costs.
  class Grid {
   public:
    Grid(const Task& whole, const Band& band, double ceiling);

    [[nodiscard]] bool is_spent() const;
    [[nodiscard]] bool will_refine() const;
    /// Whether the next step will ask for more than the target, so that the blocks dominate it.
    [[nodiscard]] bool will_ask_margins() const;
    /// The most that the optimum is likely to be.
    [[nodiscard]] double likely_limit() const;
    /// Returns false where a finer grid cannot help.
    bool refine();
    void set_margins();
    void measure();

    Task task;
    double mass;
    ChordProgram program;
    double error = 0;

   private:
    double eps_;
    double ceiling_;
    std::vector<double> errors_;  // by interval
    bool has_room_ = false;       // whether the optimum seems to be under the ceiling
  };

  /// `ceiling` is a loss that is known to be within reach.
  CentralPath(const Task& task, const std::deque<Band>& bands, double ceiling);

  /// One step, on finer grids if the last reading calls for it. Returns false once no more help.
  bool advance();
  /// Makes the duals as nearly feasible as doubles allow. Returns what that takes from the bound.
  double polish();

  [[nodiscard]] std::deque<Grid>& grids() { return grids_; }
  [[nodiscard]] const std::vector<double>& exchanged() const { return step_.amounts(); }
  /// The sum of a reading over the bands, each times its mass.
  double sum(const std::function<double(Grid&)>& reading);
  [[nodiscard]] double dual_objective();
  /// What the grids may cost.
  [[nodiscard]] double grid_error();
  /// Whether the next step will be on a finer grid.
  [[nodiscard]] bool will_refine() const;

 private:
  Monitor& monitor_;
  std::deque<Grid> grids_;
  JointStep step_;
  int steps_ = 0;
  int idle_steps_ = 0;
  int retreats_ = 0;
};

}  // namespace expertagg::detail
