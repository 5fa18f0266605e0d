#pragma once

#include <map>
#include <vector>

#include "generation/master.hpp"
#include "lp/dense_simplex.hpp"

namespace expertagg::detail {

/// The master in floating point.
class FloatMaster {
 public:
  /// The cost of a ray at mass 1.
  using Cost = std::function<double(const Ray&)>;

  FloatMaster(const Model& model, const Distribution& target, Monitor& monitor);

  void set_costs(Cost cost);
  /// Lets the event rows be exceeded, at this cost per unit. That bounds their duals, which would
  /// otherwise grow huge at a break with no slack.
  void set_penalties(double penalty);
  /// Raises the penalty of each row that is exceeded. Returns the greatest of those, or 0.
  double raise_penalties();
  [[nodiscard]] double penalty_paid() const;
  /// Returns false if the column is already there.
  bool add(const Column& column);
  /// Drops the non-basic columns that `is_unwanted(column, reduced cost at mass 1)` picks.
  void drop(const std::function<bool(const Column&, double)>& is_unwanted);
  /// Drops these columns, and holds at zero those of them that are basic.
  void forbid(const std::function<bool(const Column&)>& is_forbidden);
  /// The reduced costs of the non-basic columns, at mass 1.
  [[nodiscard]] std::vector<double> idle_reduced_costs() const;
  void close_slack(int source);
  void set_basis(const MasterBasis& basis, Monitor* monitor = nullptr);

  DenseSimplex::Result solve(Monitor& monitor);

  [[nodiscard]] double objective() const { return program_.objective() / scale_; }
  [[nodiscard]] double work() const { return program_.work(); }
  [[nodiscard]] FloatDuals duals() const;
  [[nodiscard]] MasterBasis basis() const;
  /// The part of the basis whose values are more than rounding error.
  [[nodiscard]] MasterBasis used_basis() const;
  [[nodiscard]] const std::vector<Column>& columns() const { return columns_; }
  [[nodiscard]] int rows() const { return count_of(rhs_); }
  /// Of the sources whose lines are highest at x, the one whose atom is nearest.
  [[nodiscard]] int best_source(const FloatDuals& duals, double x,
                                std::span<const int> sources) const;
  [[nodiscard]] const std::vector<int>& sources() const { return sources_; }

 private:
  [[nodiscard]] MasterBasis basis_over(double least) const;
  int index_of(const Column& column);
  [[nodiscard]] double reduced_cost(int column) const;
  [[nodiscard]] int mass_row(int source) const { return rank_ + 2 * source; }
  // The slacks come first, then the excesses, then the columns.
  [[nodiscard]] int first_column() const { return 2 * count_of(penalties_); }

  int rank_;
  double scale_;    // brings a typical ray's mass near 1
  double stretch_;  // of the event rows, for rates that lie close together
  std::vector<int> sources_;
  std::vector<double> forecasts_;
  std::vector<double> penalties_;
  std::vector<double> rhs_;
  Cost cost_;
  DenseSimplex program_;
  std::vector<Column> columns_;
  std::map<std::pair<std::uint64_t, int>, int> index_;
  MasterBasis first_basis_;
};

}  // namespace expertagg::detail
