#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "base/small_integer.hpp"
#include "base/vectors.hpp"

namespace expertagg::detail {

/// Linear equations over 0/1 states, in solved form. Each row gives one dependent state as
///     divisor * state = constant + sum of coefficient * free state,   divisor > 0.
/// Fixing a state eliminates it, so all that the equations imply linearly shows at once.
template <class Number>
class BinarySystem {
 public:
  BinarySystem() = default;
  BinarySystem(const std::vector<Sparse<Rational>>& units, const std::vector<int>& pivots,
               int states)
      : free_(pivots), stride_(count_of(pivots) + kFirst) {
    std::vector<Sparse<Rational>> rows(states);
    for (int k = 0; k < count_of(units); ++k) {
      for (const auto& [state, value] : units[k]) rows[state].emplace_back(k, value);
    }
    for (const int state : pivots) rows[state].clear();
    for (int state = 0; state < states; ++state) {
      if (rows[state].empty()) continue;
      dependent_.push_back(state);
      entries_.resize(entries_.size() + stride_);
      const std::span<Number> entries = row(count_of(dependent_) - 1);
      Integer divisor;
      for (const auto& [k, value] : cleared(rows[state], &divisor))
        entries[kFirst + k] = narrowed<Number>(value);
      entries[kDivisor] = narrowed<Number>(divisor);
    }
  }

  [[nodiscard]] const std::vector<int>& ones() const { return ones_; }
  [[nodiscard]] bool has_free_states() const { return !free_.empty(); }

  /// A free state that bears on a row which the zeros alone would not leave at 0, or else -1.
  [[nodiscard]] int most_pressing() {
    int best = -1;
    long fewest = stride_;
    for (int r = 0; r < count_of(dependent_); ++r) {
      if (row(r)[kConstant] == 0) continue;
      const std::span<Number> terms = row(r).subspan(kFirst);
      const long count = std::ssize(terms) - std::ranges::count(terms, 0);
      if (count < fewest) {
        fewest = count;
        best = largest_term(r);
      }
    }
    return best;
  }

  /// Fixes a free state, and all that follows from the bounds. Returns false on a contradiction.
  bool decide(int column, bool value) {
    substitute(column, value);
    for (int r = 0, calm = 0; calm < count_of(dependent_); ++calm, ++r) {
      if (r >= count_of(dependent_)) r = 0;
      const Finding finding = examine(r);
      if (finding == Finding::kContradiction) return false;
      if (finding == Finding::kProgress) calm = -1;
    }
    return true;
  }

 private:
  enum class Finding { kNothing, kProgress, kContradiction };
  static constexpr int kDivisor = 0;
  static constexpr int kConstant = 1;
  static constexpr int kFirst = 2;

  std::span<Number> row(int index) {
    return {entries_.data() + static_cast<std::size_t>(index) * stride_, free_.size() + kFirst};
  }

  int largest_term(int index) {
    using std::abs;
    const std::span<Number> terms = row(index).subspan(kFirst);
    return static_cast<int>(
        std::ranges::max_element(terms, {}, [](const Number& x) -> Number { return abs(x); }) -
        terms.begin());
  }

  void substitute(int column, bool value) {
    if (value) ones_.push_back(free_[column]);
    for (int r = 0; r < count_of(dependent_); ++r) {
      const std::span<Number> entries = row(r);
      if (value)
        entries[kConstant] =
            mix(entries[kConstant], Number(1), entries[kFirst + column], Number(1));
      entries[kFirst + column] = entries.back();
    }
    free_[column] = free_.back();
    free_.pop_back();
  }

  void retire(int index, bool value) {
    if (value) ones_.push_back(dependent_[index]);
    const int last = count_of(dependent_) - 1;
    if (index != last) std::ranges::copy(row(last), row(index).begin());
    dependent_[index] = dependent_.back();
    dependent_.pop_back();
    entries_.resize(entries_.size() - stride_);
  }

  // Swaps a row's dependent state with one of its free states.
  void exchange(int index, int column) {
    const std::span<Number> pivot = row(index);
    const int at = kFirst + column;
    std::swap(pivot[kDivisor], pivot[at]);
    const bool is_positive = pivot[kDivisor] > 0;
    for (int k = 0; k < count_of(pivot); ++k) {
      if ((k == kDivisor || k == at) != is_positive) pivot[k] = -pivot[k];
    }
    std::swap(dependent_[index], free_[column]);
    for (int r = 0; r < count_of(dependent_); ++r) {
      const std::span<Number> entries = row(r);
      if (r == index || entries[at] == 0) continue;
      const Number factor = std::exchange(entries[at], 0);
      for (int k = 0; k < count_of(pivot); ++k) {
        entries[k] = mix(entries[k], pivot[kDivisor], k == kDivisor ? Number(0) : factor, pivot[k]);
      }
      if (pivot[kDivisor] != 1) remove_common_factor(entries);
    }
  }

  Finding examine(int index) {
    const std::span<Number> entries = row(index);
    Number low = entries[kConstant];
    Number high = low;
    for (const Number& term : entries.subspan(kFirst)) (term < 0 ? low : high) += term;
    const Number& divisor = entries[kDivisor];
    const bool can_be_zero = low <= 0 && high >= 0;
    const bool can_be_one = low <= divisor && high >= divisor;
    if (!can_be_zero && !can_be_one) return Finding::kContradiction;
    if (low == high) {
      retire(index, can_be_one);
      return Finding::kProgress;
    }
    const int column = largest_term(index);
    if (can_be_zero != can_be_one) {
      exchange(index, column);
      substitute(column, can_be_one);
      return Finding::kProgress;
    }
    // The largest term is the first that could push the row out of [0, divisor].
    const Number& term = entries[kFirst + column];
    const bool fails_at_one = term > 0 ? low + term > divisor : high + term < 0;
    const bool fails_at_zero = term > 0 ? high - term < 0 : low - term > divisor;
    if (!fails_at_one && !fails_at_zero) return Finding::kNothing;
    substitute(column, fails_at_zero);
    return Finding::kProgress;
  }

  std::vector<int> free_;
  std::vector<int> dependent_;
  std::vector<int> ones_;
  int stride_ = 0;
  std::vector<Number> entries_;
};

}  // namespace expertagg::detail
