// Whether a group is a combination of rows.
//
// It is one exactly when g . z = 0 for every z with A z = 0. So minimise g . z over such z in a box
// around 0: either the least is 0 and the duals are the combination, or z refutes this group, and
// most likely all the others that are no combination.
#pragma once

#include <optional>
#include <vector>

#include "bounds/range_model.hpp"

namespace expertagg::detail {

class FormulaFinder {
 public:
  FormulaFinder(const RangeModel& model, Monitor& monitor);

  /// `guess` is tried before any program is solved.
  std::optional<Sparse<Rational>> find(const Group& group, const Sparse<Rational>& guess = {});
  /// For any shares of the classes. Where there are none, the formula is empty.
  std::optional<Sparse<Rational>> find_by_class(const Sparse<Rational>& shares,
                                                const Sparse<Rational>& guess = {});

 private:
  [[nodiscard]] Sparse<Rational> disjoint_rows_within(const Sparse<Rational>& shares) const;
  [[nodiscard]] bool is_refuted(const Sparse<Rational>& shares) const;

  const RangeModel& model_;
  Monitor& monitor_;
  Program program_;
  Basis basis_;
  std::vector<std::vector<Rational>> null_vectors_;
};

}  // namespace expertagg::detail
