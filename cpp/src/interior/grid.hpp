// The ChordProgram of one segment, with an estimate of the error that each interval of its grid
// causes.
#pragma once

#include <vector>

#include "interior/chord_program.hpp"
#include "interior/exact_segments.hpp"

namespace expertagg::detail {

class Grid {
 public:
  Grid(const Task& whole, const Segment& segment);

  /// Estimates how far the grid lowers the bound.
  void measure();
  /// Adds how far the clearances raise the expert's loss.
  void measure_clearances();
  void scale_errors(double share);
  [[nodiscard]] double error() const;

  /// Whether further steps on this grid would gain nothing.
  [[nodiscard]] bool is_spent() const;
  [[nodiscard]] bool is_too_coarse() const;
  /// On a coarse grid, the clearances would be too large to meet.
  [[nodiscard]] bool allows_clearances() const;
  /// Returns false where a finer grid cannot help.
  bool refine();

  Task task;
  double mass;
  ChordProgram program;

 private:
  double eps_;
  std::vector<double> errors_;  // by interval
};

}  // namespace expertagg::detail
