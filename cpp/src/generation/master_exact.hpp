#pragma once

#include <map>
#include <vector>

#include "generation/master.hpp"
#include "lp/exact_simplex.hpp"

namespace expertagg::detail {

/// The master in rationals, over few columns.
class ExactMaster {
 public:
  ExactMaster(const Model& model, const Distribution& target);

  /// The ray must be exact, and the cost is for mass 1. Returns false if the column is there.
  bool add(const Column& column, const Rational& cost);
  /// Holds an added column at zero. It may still be basic.
  void forbid(const Column& column);
  void close_slack(int source);
  /// Its columns must have been added.
  void set_basis(const MasterBasis& basis);

  /// Returns whether the columns allow a solution. If not, the duals price columns that would
  /// help, as if every cost were 0.
  bool solve(Monitor& monitor);
  /// The same, but stops at the first solution.
  bool solve_feasibility(Monitor& monitor);

  [[nodiscard]] ExactDuals duals() const;
  [[nodiscard]] std::vector<Piece> pieces() const;
  [[nodiscard]] MasterBasis basis() const;

 private:
  [[nodiscard]] int find(const Column& column) const;
  [[nodiscard]] int mass_row(int source) const { return model_->space.rank() + 2 * source; }

  const Model* model_;
  int slacks_;
  Program program_;  // slacks, then excesses fixed at zero, then columns
  std::vector<Column> columns_;
  std::multimap<std::pair<std::uint64_t, int>, int> index_;
  ExactSolution solution_;
};

}  // namespace expertagg::detail
