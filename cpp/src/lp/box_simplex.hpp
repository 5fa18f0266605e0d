// A floating-point dual simplex method for a Program whose variables all have both bounds. Any
// basis of such a program is dual feasible once each variable is at the right bound, so new costs
// need no first phase, and the bound-flipping ratio test moves many variables in one pivot.
#pragma once

#include <cstdint>
#include <vector>

#include "base/monitor.hpp"
#include "lp/basis_inverse.hpp"
#include "lp/column_set.hpp"
#include "lp/program.hpp"

namespace expertagg::detail {

class BoxSimplex {
 public:
  explicit BoxSimplex(const Program& program);

  /// A basis that is incomplete or singular is replaced by the artificial one.
  void set_basis(const Basis& basis);
  /// Among optimal vertices it prefers the last one. Returns whether it reached an optimum, which
  /// `basis` then gives.
  bool solve(const Sparse<Rational>& costs, Monitor& monitor);

  [[nodiscard]] Basis basis() const;

 private:
  // A variable whose reduced cost reaches 0 at this dual step.
  struct Breakpoint {
    double step = 0;
    int variable = 0;

    bool operator<(const Breakpoint& other) const {
      return step > other.step || (step == other.step && variable > other.variable);
    }
  };

  [[nodiscard]] double resting_value(int j) const {
    return statuses_[j] == VariableStatus::kUpper ? upper_[j] : lower_[j];
  }
  /// The direction in which a non-basic variable can move.
  [[nodiscard]] double freedom(int j) const {
    return statuses_[j] == VariableStatus::kUpper ? -1 : 1;
  }
  [[nodiscard]] double violation(int position) const;
  bool invert();
  void refresh();
  [[nodiscard]] int leaving() const;
  int entering(double violation, std::vector<int>& flipped);
  void flip(const std::vector<int>& flipped);
  bool pivot(int entering, int position, VariableStatus destination);

  int variables_;  // those of the program; an artificial one for each row follows
  ColumnSet columns_;
  BasisInverse inverse_;
  std::vector<double> rhs_;
  std::vector<double> lower_;
  std::vector<double> upper_;
  std::vector<double> costs_;
  std::vector<double> reduced_;
  std::vector<VariableStatus> statuses_;
  std::vector<int> basic_;
  std::vector<double> values_;
  std::vector<double> image_;
  std::vector<Breakpoint> breakpoints_;
  bool is_usable_ = false;
  std::uint64_t seed_ = 0;
};

}  // namespace expertagg::detail
