// The paper's extreme-ray program, over a given list of rays r with weights w >= 0:
//
//     sum_r w_r r = the all-ones vector,
//     sum_r w_r mass(r) (t - forecast(r))+ >= the target's integrated CDF at t,
//
// for each ray forecast t. Few of those rows ever bind, so each is added when it is violated.
#pragma once

#include <vector>

#include "generation/master.hpp"
#include "generation/task.hpp"
#include "lp/exact_simplex.hpp"

namespace expertagg::detail {

class RayProgram {
 public:
  /// The rays must be exact. Rows for `thresholds` are there from the start.
  RayProgram(const Task& task, std::vector<RayPtr> rays,
             const std::vector<Rational>& thresholds = {});

  /// Minimises exactly, with each ray's cost at mass 1. Returns whether there is a solution.
  bool minimise(const std::function<Rational(const ExactRay&)>& cost);
  /// From now on, allows only solutions that are optimal for the last costs.
  void keep_optimal();

  [[nodiscard]] const std::vector<RayPtr>& rays() const { return rays_; }
  [[nodiscard]] const std::vector<Rational>& thresholds() const { return thresholds_; }
  [[nodiscard]] bool is_allowed(int ray) const { return !program_.variables[ray].upper; }
  [[nodiscard]] Rational objective() const { return solution_.objective(program_); }
  /// Per unit of the ray's weight.
  [[nodiscard]] Rational reduced_cost(int variable) const;
  [[nodiscard]] std::vector<Piece> pieces() const;
  /// The duals in the form of master.hpp. If there is no solution, they are for the zero loss.
  [[nodiscard]] ExactDuals duals() const;

 private:
  void add_threshold(const Rational& threshold);
  bool add_violated();

  const Task& task_;
  std::vector<RayPtr> rays_;
  std::vector<Rational> thresholds_;
  Program program_;  // the rays, then a surplus for each threshold
  ExactSolution solution_;
};

}  // namespace expertagg::detail
