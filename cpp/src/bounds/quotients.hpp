// The least and greatest value of a combination of totals, or of the ratio of two.
//
// A ratio takes Dinkelbach's method: r is the least ratio exactly when the least value of
// top - r * bottom is 0, and a point where that is negative has a smaller ratio. The last program's
// multipliers are the proof. The greatest ratio is the inverse of the least of bottom / top.
#pragma once

#include <vector>

#include "bounds/count_program.hpp"

namespace expertagg::detail {

/// An empty `bottom` stands for 1. Otherwise neither part may be negative anywhere.
struct Quotient {
  SetSum top;
  SetSum bottom;
};

class QuotientBounder {
 public:
  /// The model's constraints must agree.
  QuotientBounder(const CountModel& model, Monitor& monitor);

  /// Multipliers are by constraint. A ratio whose bottom is always 0 gets no witnesses, and the
  /// bounds 0 and infinity.
  ProvedBounds bound(const std::vector<Quotient>& quotients);
  /// The least value of one combination.
  DualBound least(const SetSum& sum);

 private:
  struct Least {
    DualBound proved;
    int witness = -1;
  };
  using Visit = std::function<void(int objective, const std::vector<Rational>& counts)>;

  std::vector<Least> minimise(const std::vector<SetSum>& sums, int sign, const Visit& visit);
  std::vector<RateBound> least_ratios(const std::vector<Quotient>& ratios, int sign);

  const CountModel& model_;
  Monitor& monitor_;
  BoundSettler settler_;
};

}  // namespace expertagg::detail
