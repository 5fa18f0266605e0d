#pragma once

#include <span>
#include <vector>

#include "base/vectors.hpp"
#include "expertagg/expert.hpp"

namespace expertagg::detail {

/// A sparse exact matrix with a column for each state: integers over one common `scale`.
class StateMatrix {
 public:
  struct Entry {
    int index = 0;  ///< The row within a column, the state within a row.
    int value = 0;  ///< For `numerator` and `estimate`.
  };

  StateMatrix() = default;
  /// The matrix A on the given states.
  StateMatrix(const std::vector<Expert>& experts, const std::vector<int>& states);
  StateMatrix(const std::vector<Sparse<Rational>>& rows, int states);

  /// Only these rows, which must increase.
  [[nodiscard]] StateMatrix select(const std::vector<int>& rows) const;

  [[nodiscard]] int rows() const { return count_of(by_row_); }
  [[nodiscard]] int states() const { return count_of(starts_) - 1; }
  [[nodiscard]] const Integer& scale() const { return scale_; }
  /// Whether every entry is 0 or 1.
  [[nodiscard]] bool is_binary() const { return is_binary_; }

  [[nodiscard]] std::span<const Entry> column(int state) const {
    return {entries_.data() + starts_[state], entries_.data() + starts_[state + 1]};
  }
  [[nodiscard]] std::span<const Entry> row(int index) const { return by_row_[index]; }
  [[nodiscard]] const Integer& numerator(const Entry& entry) const {
    return numerators_[entry.value];
  }
  [[nodiscard]] double estimate(const Entry& entry) const { return estimates_[entry.value]; }

  /// Numerators, that is, `scale` times the entries.
  [[nodiscard]] Sparse<Integer> integers(std::span<const Entry> line) const;
  [[nodiscard]] Sparse<Rational> rationals(std::span<const Entry> line) const;
  [[nodiscard]] Sparse<double> estimates(std::span<const Entry> line) const;

  /// `scale` times a combination of rows, as a vector over states.
  [[nodiscard]] Sparse<Integer> combine(const Sparse<Integer>& coefficients) const;
  [[nodiscard]] Sparse<Rational> combine(const Sparse<Rational>& coefficients) const;
  /// A combination of rows in floating point. Coefficients under `negligible` are passed over.
  void combine(std::span<const double> coefficients, double negligible,
               std::vector<double>& result) const;

  /// The matrix times a vector over states.
  [[nodiscard]] Scaled times(const Scaled& amounts) const;

 private:
  void finish(int rows, const std::vector<Rational>& values);
  void index_rows(int rows);

  std::vector<int> starts_{0};
  std::vector<Entry> entries_;
  std::vector<std::vector<Entry>> by_row_;
  std::vector<Integer> numerators_;
  std::vector<double> estimates_;
  Integer scale_ = 1;
  bool is_binary_ = true;
};

}  // namespace expertagg::detail
