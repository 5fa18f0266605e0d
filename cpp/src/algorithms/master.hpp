// The master program of column generation. It weights pairs (ray r, label a), where the labels
// are the target's atoms, so that
//
//     the rays sum to the all-ones vector,
//     each label has its atom's mass, and
//     labels 0..a together have at most the event mass of atoms 0..a.
//
// The last two say that the result dominates the target. As inequalities they have zero duals
// wherever dominance has room to spare, and then neighbouring labels price alike. The last
// label's rows follow from the others and are left out.
//
// With duals `prices` and a line for each label, a column of mass 1 and forecast x has the
// reduced cost   cost - prices . r - line_a(x).
#pragma once

#include <map>
#include <vector>

#include "algorithms/ray.hpp"
#include "lp/dense_simplex.hpp"
#include "lp/exact_simplex.hpp"

namespace expertagg::detail {

struct Column {
  RayPtr ray;
  int label = 0;
};

/// A basis of the master: some columns, and the slacks of some labels' event rows.
struct MasterBasis {
  std::vector<Column> columns;
  std::vector<int> slacks;
  Sparse<double> excesses;  ///< Labels whose excess is basic, with its penalty.
};

/// The labels under which an expert's pieces fall, by quantile. If the expert dominates the
/// target, these columns make the master feasible.
std::vector<Column> label_by_quantile(std::vector<Piece> pieces, const Distribution& target);

struct FloatLine {
  double intercept = 0;
  double slope = 0;

  [[nodiscard]] double at(double x) const { return intercept + slope * x; }
};

struct FloatDuals {
  std::vector<double> prices;
  std::vector<FloatLine> labels;

  /// The highest of the label lines.
  [[nodiscard]] double psi(double x) const;
  /// -prices . r for the ray at mass 1.
  [[nodiscard]] double height(const Ray& ray) const {
    return -dot(prices, ray.direction) / ray.mass;
  }
};

struct ExactDuals {
  Scaled prices;
  std::vector<Line> labels;

  [[nodiscard]] FloatDuals estimates() const;
};

/// The master in floating point.
class FloatMaster {
 public:
  /// The cost of a ray at mass 1.
  using Cost = std::function<double(const Ray&)>;

  FloatMaster(const Model& model, const Distribution& target);

  void set_costs(Cost cost);
  /// Lets the event rows be exceeded, at this cost per unit. That caps the kinks between the
  /// label lines, which would otherwise grow huge where the target leaves no room.
  void set_penalties(double penalty);
  /// Raises the penalty of each row that is exceeded. Returns the greatest of those, or 0.
  double raise_penalties();
  [[nodiscard]] double penalty_paid() const;
  /// Returns false if the column is already there.
  bool add(const Column& column);
  /// Drops the non-basic columns that `is_unwanted(column, reduced cost at mass 1)` picks.
  void drop(const std::function<bool(const Column&, double)>& is_unwanted);
  void close_slack(int label);
  void set_basis(const MasterBasis& basis);

  DenseSimplex::Result solve(Monitor& monitor);

  [[nodiscard]] double objective() const { return program_.objective() / scale_; }
  [[nodiscard]] FloatDuals duals() const;
  [[nodiscard]] MasterBasis basis() const;
  [[nodiscard]] const std::vector<Column>& columns() const { return columns_; }
  [[nodiscard]] int rows() const { return count_of(rhs_); }
  /// Of the labels whose lines are highest at x, the one whose atom is nearest.
  [[nodiscard]] int best_label(const FloatDuals& duals, double x,
                               std::span<const int> labels) const;
  [[nodiscard]] const std::vector<int>& labels() const { return labels_; }

 private:
  int index_of(const Column& column);
  [[nodiscard]] int mass_row(int label) const { return rank_ + 2 * label; }
  // The slacks come first, then the excesses, then the columns.
  [[nodiscard]] int first_column() const { return 2 * count_of(penalties_); }

  int rank_;
  double scale_;  // brings a typical ray's mass near 1
  std::vector<int> labels_;
  std::vector<double> forecasts_;
  std::vector<double> penalties_;
  std::vector<double> rhs_;
  Cost cost_;
  DenseSimplex program_;
  std::vector<Column> columns_;
  std::map<std::pair<std::uint64_t, int>, int> index_;
  MasterBasis first_basis_;
};

/// The master in rationals, over few columns.
class ExactMaster {
 public:
  ExactMaster(const Model& model, const Distribution& target);

  /// The ray must be exact, and the cost is for mass 1. Returns false if the column is there.
  bool add(const Column& column, const Rational& cost);
  void close_slack(int label);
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
  [[nodiscard]] int mass_row(int label) const { return model_->space.rank() + 2 * label; }

  const Model* model_;
  int slacks_;
  Program program_;  // slacks, then excesses fixed at zero, then columns
  std::vector<Column> columns_;
  std::multimap<std::pair<std::uint64_t, int>, int> index_;
  ExactSolution solution_;
};

}  // namespace expertagg::detail
