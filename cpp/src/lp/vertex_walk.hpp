// Exact vertices of one feasible Program with bounded variables, under one cost after another.
// BoxSimplex proposes each, and checking it costs little more than what has changed.
#pragma once

#include <optional>
#include <vector>

#include "base/exact_solver.hpp"
#include "lp/block_simplex.hpp"

namespace expertagg::detail {

class VertexWalk {
 public:
  /// The program's own costs must be 0, and `start` need not be feasible. The indices of all costs
  /// must increase.
  VertexWalk(Program program, const Basis& start, Monitor& monitor);

  /// Goes to a vertex that is exactly feasible, and optimal as far as floats can tell.
  void approach(const Sparse<Rational>& costs);
  /// Goes on to an exact optimum.
  void finish(const Sparse<Rational>& costs);
  /// The duals of the last basis. If that basis is optimal, they prove it.
  [[nodiscard]] Sparse<Rational> duals(const Sparse<Rational>& costs) const;

  [[nodiscard]] const Program& program() const { return program_; }
  [[nodiscard]] const std::vector<Rational>& values() const { return values_; }
  [[nodiscard]] Basis basis() const;
  /// The variables whose values may have changed since the last call, increasing.
  std::vector<int> take_changes();

 private:
  [[nodiscard]] const Rational& resting_value(int j) const;
  void set_value(int j, const Rational& value);
  bool adopt(const Basis& basis);

  Program program_;
  Monitor& monitor_;
  BlockSimplex floats_;
  std::vector<WholeColumn> columns_;
  std::vector<int> basic_;
  std::vector<VariableStatus> statuses_;
  Scaled rest_;  // the right-hand side, less what the non-basic variables give
  std::optional<ExactSolver> solver_;
  std::vector<Rational> values_;
  std::vector<bool> is_changed_;
};

}  // namespace expertagg::detail
