#pragma once

#include <algorithm>
#include <vector>

#include "base/monitor.hpp"
#include "base/vectors.hpp"
#include "expertagg/expert.hpp"

namespace expertagg::detail {

/// The caller's states, grouped into classes that no expert tells apart. Inside the library a
/// "state" is such a class; only classes of positive weight count.
struct Population {
  Population(const std::vector<Expert>& experts, Scaled weights, Monitor& monitor);

  [[nodiscard]] int size() const { return count_of(representative); }

  /// A vector over classes as one over the caller's states of positive weight.
  template <class Value>
  [[nodiscard]] Sparse<Value> expand(const Sparse<Value>& values) const {
    std::vector<const Value*> by_class(representative.size());
    for (const auto& [index, value] : values) by_class[index] = &value;
    Sparse<Value> result;
    result.reserve(values.size());
    for (int state = 0; state < state_prior.size(); ++state) {
      if (sgn(state_prior.numerators[state]) > 0 && by_class[class_of_state[state]] != nullptr) {
        result.emplace_back(state, *by_class[class_of_state[state]]);
      }
    }
    return result;
  }

  /// Amounts on classes, each put whole on its representative.
  template <class Value>
  [[nodiscard]] Sparse<Value> concentrate(Sparse<Value> amounts) const {
    for (auto& entry : amounts) entry.first = representative[entry.first];
    std::ranges::sort(amounts, {}, &std::pair<int, Value>::first);
    return amounts;
  }

  Scaled state_prior;
  std::vector<int> class_of_state;  ///< -1 where the whole class has zero weight.
  std::vector<int> representative;  ///< The heaviest state of each class.
  Scaled prior;                     ///< By class.
  std::vector<double> float_prior;
};

}  // namespace expertagg::detail
