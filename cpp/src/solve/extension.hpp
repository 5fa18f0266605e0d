#pragma once

#include <vector>

#include "base/vectors.hpp"

namespace expertagg::detail {

/// Each report of a constructible expert is a combination of the inputs' reports. So it has a value
/// wherever those have: on a state of zero weight, or on a row of new data.
class Extension {
 public:
  /// Throws InputError where a combination names a report outside [0, inputs).
  Extension(const std::vector<Sparse<Rational>>& combinations, int inputs);

  /// The chance of each report where the inputs' reports have the chances `column / scale`.
  /// Empty unless those values are at least 0 and sum to 1.
  [[nodiscard]] Sparse<Rational> lottery(const Sparse<Integer>& column, const Integer& scale) const;

 private:
  std::vector<Sparse<Integer>> by_input_;  // numerators
  Integer denominator_ = 1;
};

}  // namespace expertagg::detail
