// The linear program   minimise c . x   subject to   M x = rhs,   lower <= x <= upper.
#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "base/vectors.hpp"

namespace expertagg::detail {

/// For a bound that a variable does not have.
inline constexpr std::nullopt_t kUnbounded = std::nullopt;

struct Variable {
  Sparse<Rational> column;
  Rational cost = 0;
  std::optional<Rational> lower = Rational(0);
  std::optional<Rational> upper = kUnbounded;
};

struct Program {
  std::vector<Rational> rhs;
  std::vector<Variable> variables;

  [[nodiscard]] int rows() const { return count_of(rhs); }
  [[nodiscard]] int size() const { return count_of(variables); }

  int add_row(Rational value = 0) {
    rhs.push_back(std::move(value));
    return rows() - 1;
  }
  int add(Variable variable) {
    variables.push_back(std::move(variable));
    return size() - 1;
  }
};

/// A starting point. It may be incomplete, singular or infeasible.
struct Basis {
  /// Variables; artificial(i) stands for a unit column on row i that is fixed at zero.
  std::vector<int> basic;
  /// Non-basic variables at their upper bound. The rest sit at their lower bound, or at 0 if free.
  std::vector<int> at_upper;
};

enum class VariableStatus : char { kLower, kUpper, kBasic };

/// The status of each variable under the basis.
inline std::vector<VariableStatus> statuses_of(const Basis& basis, int variables) {
  std::vector<VariableStatus> statuses(variables, VariableStatus::kLower);
  for (const int j : basis.at_upper) statuses[j] = VariableStatus::kUpper;
  for (const int j : basis.basic) {
    if (j >= 0) statuses[j] = VariableStatus::kBasic;
  }
  return statuses;
}

/// A column cleared of denominators. An exact solver's unknown is then x / multiple.
struct WholeColumn {
  Sparse<Integer> entries;
  Integer multiple = 1;
};

/// The index of a row's artificial variable. Applied to that index, it gives the row.
inline int artificial(int row) { return -1 - row; }

}  // namespace expertagg::detail
