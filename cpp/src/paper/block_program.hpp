// What the paper's two compact programs share: blocks v in the cone K, each labelled with an atom
// of the target. The blocks sum to the all-ones vector, and each label's blocks have its atom's
// mass and event mass.
#pragma once

#include <vector>

#include "generation/master.hpp"
#include "generation/task.hpp"
#include "lp/exact_simplex.hpp"

namespace expertagg::detail {

class BlockProgram {
 public:
  /// Block number label * blocks_per_label + k is the label's k-th. Throws InputError where the
  /// program would not fit in memory.
  BlockProgram(const Task& task, int blocks_per_label);

  /// line.intercept * mass + line.slope * event mass of a block: as its cost, or in a row, which
  /// must be later than any row the block is in.
  void set_cost(int block, const Line& line);
  void add_term(int row, int block, const Line& line);

  [[nodiscard]] Program& program() { return program_; }
  /// The block of a solution, if it is not zero.
  [[nodiscard]] std::optional<Piece> piece(const ExactSolution& solution, int block) const;
  [[nodiscard]] std::vector<Piece> pieces(const ExactSolution& solution) const;
  [[nodiscard]] ExactDuals duals(const ExactSolution& solution) const;

 private:
  [[nodiscard]] Rational coefficient(int coordinate, const Line& line) const;

  const Task& task_;
  int rank_;
  int blocks_;
  Program program_;  // the blocks' coordinates come first
};

}  // namespace expertagg::detail
