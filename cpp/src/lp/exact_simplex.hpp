// The exact layer: checks a proposed basis in rationals, and pivots on where the check fails.
#pragma once

#include "base/monitor.hpp"
#include "lp/program.hpp"

namespace expertagg::detail {

enum class Outcome { kUnsolved, kOptimal, kInfeasible, kUnbounded };

struct ExactSolution {
  Outcome outcome = Outcome::kUnsolved;
  Basis basis;
  /// By variable, when optimal.
  std::vector<Rational> values;
  /// By row. When optimal, the reduced costs are c - duals . M. When infeasible,
  /// duals . rhs exceeds duals . M x for every x within its bounds.
  Scaled duals;

  [[nodiscard]] Rational objective(const Program& program) const;
};

/// The primal simplex method from any basis.
ExactSolution finish_exactly(const Program& program, const Basis& start, Monitor& monitor);

/// BoxSimplex or GLPK, then `finish_exactly`.
ExactSolution solve_exactly(const Program& program, Monitor& monitor, const Basis& start = {});

/// The same, for a program known to have an optimum. Throws SolverError if it has none.
ExactSolution solve_to_optimum(const Program& program, Monitor& monitor, const Basis& start = {});

}  // namespace expertagg::detail
