// One bound of one group, as the least value of g . y. A high bound has g negated. The shares of a
// contrast may be negative.
#pragma once

#include <span>
#include <vector>

#include "bounds/range_model.hpp"

namespace expertagg::detail {

struct DualBound {
  Rational value;
  Sparse<Rational> multipliers;
};

class GroupObjective {
 public:
  /// `sign` is 1 for the low bound and -1 for the high one. The parts must outlive this.
  GroupObjective(std::span<const GroupPart> parts, int sign) : parts_(parts), sign_(sign) {}

  [[nodiscard]] std::span<const GroupPart> parts() const { return parts_; }
  [[nodiscard]] int sign() const { return sign_; }
  [[nodiscard]] bool has_equal_shares() const;
  [[nodiscard]] bool is_in_one_class() const { return parts_.front().index == parts_.back().index; }

  /// The least value, given each class's events.
  [[nodiscard]] Rational value_at(const std::vector<Rational>& events) const;
  /// What these multipliers prove; `combined` is their `RangeModel::combine`.
  [[nodiscard]] Rational proved_by(const RangeModel& model, const Sparse<Rational>& multipliers,
                                   const Sparse<Rational>& combined) const;
  /// The best that one row for the positive shares and one for the negative ones prove. For a plain
  /// group, that is the bound of Duncan and Davis.
  [[nodiscard]] DualBound local_bound(const RangeModel& model) const;

 private:
  /// What the group adds to sum_i w_i min(0, -v_i), where v = factor * `vector`.
  [[nodiscard]] Rational gain_over(const Sparse<Rational>& vector, const Rational& factor) const;
  [[nodiscard]] DualBound small_rows_bound(const RangeModel& model) const;
  /// The best row and multiplier, in floats, for the parts whose shares have this sign.
  [[nodiscard]] Sparse<Rational> best_row(const RangeModel& model, int side) const;

  std::span<const GroupPart> parts_;
  int sign_;
};

}  // namespace expertagg::detail
