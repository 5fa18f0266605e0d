// What the paper's two compact programs share: blocks v in the cone K, each with an atom of the
// target as its source. The blocks sum to the all-ones vector, and the blocks of each source have
// that atom's mass and event mass.
#pragma once

#include <vector>

#include "generation/master.hpp"
#include "generation/task.hpp"
#include "lp/exact_simplex.hpp"

namespace expertagg::detail {

class BlockProgram {
 public:
  /// Block number source * blocks_per_source + k is the source's k-th. Throws InputError where the
  /// program would not fit in memory.
  BlockProgram(const Task& task, int blocks_per_source);

  /// Both use line.intercept * mass + line.slope * event mass of a block: as its cost, or as a term
  /// of a row. The row must come after every row that the block is already in.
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
