// The program behind questions.hpp. Each unknown is a count from 0 to its cap, and a set's total is
// the sum of its members. Constraints and objectives are signed combinations of totals.
#pragma once

#include <optional>
#include <vector>

#include "bounds/settler.hpp"

namespace expertagg::detail {

using SetSum = Sparse<Rational>;  ///< By set.

/// least * per <= terms <= most * per. An empty `per` stands for 1.
struct CountConstraint {
  SetSum terms;
  SetSum per;
  std::optional<Rational> least;
  std::optional<Rational> most;
};

struct CountProgram {
  std::vector<Rational> caps;
  std::vector<Group> sets;
  std::vector<CountConstraint> constraints;
};

/// first + factor * second
SetSum plus_multiple(const SetSum& first, const Rational& factor, const SetSum& second);

/// The program over classes: the unknowns that no set tells apart.
class CountModel {
 public:
  CountModel(const CountProgram& program, Monitor& monitor);

  /// Its first rows are the constraints in order, each with its low side at least.
  [[nodiscard]] const RangeModel& rows() const { return rows_; }
  /// A row for each set.
  [[nodiscard]] const RangeModel& sets() const { return sets_; }

  [[nodiscard]] Sparse<Rational> by_class(const SetSum& sum) const { return sets_.combine(sum); }
  [[nodiscard]] Rational total(const SetSum& sum, const std::vector<Rational>& counts) const;
  /// From multipliers by row.
  [[nodiscard]] Sparse<Rational> by_constraint(const Sparse<Rational>& multipliers) const;
  /// Each class's share of its cap, given each unknown's. The rows' own unknowns are included.
  [[nodiscard]] std::vector<double> class_shares(const std::vector<double>& shares) const;

  /// Multipliers by constraint under which they contradict each other, if they do. The constraints
  /// outside [first, last) must agree.
  [[nodiscard]] std::optional<Sparse<Rational>> contradiction(int first, int last,
                                                              Monitor& monitor) const;

 private:
  struct Origin {
    int constraint = -1;  ///< -1 for a row that defines a total.
    Rational factor;      ///< The row is the constraint times this.
  };

  RangeModel make_rows(const CountProgram& program, Monitor& monitor);

  RangeModel sets_;
  std::vector<Origin> origins_;
  std::vector<int> named_sets_;  // those whose total is an unknown of its own, after the classes
  RangeModel rows_;
};

}  // namespace expertagg::detail
