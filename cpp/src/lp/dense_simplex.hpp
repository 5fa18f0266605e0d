// A floating-point simplex method for  minimise c . x,  M x = rhs,  x >= 0,  built for many warm
// solves with few rows. Its answers are proposals: the exact layer decides.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "base/monitor.hpp"
#include "expertagg/rational.hpp"
#include "lp/basis_inverse.hpp"
#include "lp/column_set.hpp"

namespace expertagg::detail {

class DenseSimplex {
 public:
  enum class Sign : char { kNonNegative, kFree, kZero };
  enum class Result { kOptimal, kInfeasible, kFailed };
  /// Steepest edge pays where most pivots are primal ones.
  enum class Pricing { kLargest, kSteepestEdge };

  DenseSimplex(int rows, Pricing pricing);

  int add(const Sparse<double>& column, double cost, Sign sign = Sign::kNonNegative);
  /// Removes the marked columns, none of them basic. The rest keep their order.
  void remove(const std::vector<bool>& marked);
  void set_cost(int column, double cost);
  void set_sign(int column, Sign sign) { signs_[column] = sign; }
  void set_rhs(std::span<const double> rhs);
  /// Returns false if the columns are singular. That, or an interruption, leaves no usable basis.
  bool set_basis(const std::vector<int>& columns, Monitor* monitor = nullptr);

  /// A feasible basis for which `is_enough` holds counts as optimal.
  Result solve(Monitor& monitor, const std::function<bool()>& is_enough = {});

  [[nodiscard]] int size() const { return static_cast<int>(costs_.size()); }
  /// A measure of the time spent so far that does not depend on the clock.
  [[nodiscard]] double work() const { return inverse_.work() + columns_.work(); }
  [[nodiscard]] bool is_singular() const { return is_singular_; }
  [[nodiscard]] const std::vector<int>& basis() const { return basis_; }
  [[nodiscard]] bool is_basic(int column) const { return positions_[column] >= 0; }
  [[nodiscard]] double value(int column) const {
    return is_basic(column) ? values_[positions_[column]] : 0;
  }
  [[nodiscard]] double objective() const;
  [[nodiscard]] double reduced_cost(int column) const { return reduced_[column]; }
  [[nodiscard]] std::vector<double> duals() const;
  /// The row of the inverse that gives a basic column's value. Valid until the next call.
  [[nodiscard]] std::span<const double> inverse_row(int column) const {
    return {inverse_.row(positions_[column]), basis_.size()};
  }
  /// After kInfeasible: y with y . rhs < 0 and y . column >= 0 for every column.
  [[nodiscard]] const std::vector<double>& farkas() const { return farkas_; }

 private:
  [[nodiscard]] ColumnView view(int column) const { return columns_[column]; }
  // Raises each basic value slightly, to escape degeneracy. The next `set_rhs` undoes that.
  void perturb();
  void refresh();
  void compute_values();
  void compute_reduced_costs();
  [[nodiscard]] bool is_accurate() const;
  bool pivot(int entering, int position, double step);

  // The primal and the dual phase.
  [[nodiscard]] double descent_rate(int column) const;
  [[nodiscard]] int primal_entering() const;
  [[nodiscard]] int primal_leaving(double direction) const;
  void zero_noisy_costs(int column);
  Result run_primal(Monitor& monitor, const std::function<bool()>& is_enough);
  [[nodiscard]] int dual_leaving() const;
  [[nodiscard]] int dual_entering(int position, double direction);
  enum class Shift { kInfeasible, kAlsoTied };
  void shift_costs(Shift which);
  Result run_dual(Monitor& monitor);

  // These are tight, since every basis that fails the exact check costs exact pivots.
  static constexpr double kPrimalTolerance = 1e-11;
  static constexpr double kDualTolerance = 1e-11;
  // A smaller pivot would magnify the errors of the inverse too much.
  static constexpr double kLeastPivot = 1e-8;
  // After this many degenerate pivots in a row, the data are perturbed.
  static constexpr int kStallLimit = 20;

  Pricing pricing_;
  ColumnSet columns_;
  std::vector<double> costs_;
  std::vector<Sign> signs_;
  std::vector<double> rhs_;

  BasisInverse inverse_;
  std::vector<int> basis_;
  std::vector<int> positions_;  // in the basis, or -1
  std::vector<double> values_;
  std::vector<double> reduced_;
  std::vector<double> edge_weights_;  // 0 where not yet computed
  bool values_are_stale_ = true;
  bool costs_are_stale_ = true;
  bool is_singular_ = true;
  int updates_ = 0;
  int budget_ = 0;
  std::uint64_t seed_ = 0;

  std::vector<double> image_;
  std::vector<int> candidates_;
  std::vector<double> farkas_;
};

}  // namespace expertagg::detail
