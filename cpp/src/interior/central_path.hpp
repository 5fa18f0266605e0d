// Follows the central path of a ChordProgram, and refines its grid as the gap closes.
#pragma once

#include <vector>

#include "interior/chord_program.hpp"

namespace expertagg::detail {

class CentralPath {
 public:
  /// `ceiling` is a loss that is known to be within reach.
  CentralPath(const Task& task, double ceiling);

  /// One step, on a finer grid if the last reading calls for it. Returns false once no more help.
  bool advance();

  [[nodiscard]] ChordProgram& program() { return program_; }
  /// Whether the next step will be on a finer grid.
  [[nodiscard]] bool will_refine() const;
  /// What the grid may cost, and with it the most that the optimum is likely to be.
  [[nodiscard]] double grid_error() const { return grid_error_; }
  [[nodiscard]] double likely_limit() const;

 private:
  [[nodiscard]] bool is_spent() const;
  void measure_grid();
  void set_margins();

  const Task& task_;
  double eps_;
  double ceiling_;
  PlacedBasis basis_;
  ChordProgram program_;
  std::vector<double> errors_;  // by interval
  double grid_error_ = 0;
  bool has_room_ = false;  // whether the optimum seems to be under the ceiling
  int steps_ = 0;
  int idle_steps_ = 0;
  int retreats_ = 0;
};

}  // namespace expertagg::detail
