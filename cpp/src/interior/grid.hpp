// The ChordProgram of one band, with what its grid costs and where a finer one would cost less.
#pragma once

#include <vector>

#include "interior/chord_program.hpp"
#include "interior/exact_segments.hpp"

namespace expertagg::detail {

class Grid {
 public:
  Grid(const Task& whole, const Band& band);

  /// What the grid costs the bound.
  void measure();
  /// Adds what it costs an expert that dominates the target.
  void measure_margins();
  void scale_errors(double share);
  [[nodiscard]] double error() const;

  /// Whether further steps on this grid would gain nothing.
  [[nodiscard]] bool is_spent() const;
  [[nodiscard]] bool is_too_coarse() const;
  /// On a coarse grid, margins are out of reach.
  [[nodiscard]] bool allows_margins() const;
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
