// BoxSimplex on each independent block of a program, such as the areas that no report joins. A
// pivot then costs the size of its block, and not that of the program.
#pragma once

#include <optional>
#include <vector>

#include "lp/box_simplex.hpp"

namespace expertagg::detail {

/// Its functions are those of BoxSimplex.
class BlockSimplex {
 public:
  explicit BlockSimplex(const Program& program);

  void set_basis(const Basis& basis);
  bool solve(const Sparse<Rational>& costs, Monitor& monitor);
  [[nodiscard]] Basis basis() const;

 private:
  struct Block {
    std::vector<int> rows;
    std::vector<int> variables;
    bool is_feasible = false;
  };
  struct Place {
    int block = 0;
    int index = 0;
  };

  void find_blocks(const Program& program);

  std::vector<Block> blocks_;
  std::vector<BoxSimplex> solvers_;
  std::vector<Place> rows_;
  std::vector<Place> variables_;
};

/// The optimum, if the program suits BoxSimplex and is large enough to be slow in GLPK.
std::optional<Basis> propose_boxed_basis(const Program& program, const Basis& start,
                                         Monitor& monitor);

}  // namespace expertagg::detail
