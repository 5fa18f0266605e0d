#include "model/state_matrix.hpp"

#include <algorithm>
#include <cmath>

namespace expertagg::detail {

StateMatrix::StateMatrix(const std::vector<Expert>& experts, const std::vector<int>& states) {
  std::vector<Rational> values;
  std::vector<Entry> offsets;
  int rows = 0;
  for (const Expert& expert : experts) {
    offsets.push_back({rows, count_of(values)});
    rows += expert.reports();
    values.insert(values.end(), expert.chances().begin(), expert.chances().end());
  }
  entries_.reserve(states.size() * experts.size());
  for (const int state : states) {
    for (int j = 0; j < count_of(experts); ++j) {
      for (const Expert::Draw& draw : experts[j].draws(state)) {
        entries_.push_back({offsets[j].index + draw.report, offsets[j].value + draw.chance});
      }
    }
    starts_.push_back(count_of(entries_));
  }
  finish(rows, values);
}

StateMatrix::StateMatrix(const std::vector<Sparse<Rational>>& rows, int states) {
  std::vector<Rational> values;
  std::vector<std::vector<Entry>> columns(states);
  for (int index = 0; index < count_of(rows); ++index) {
    for (const auto& [state, value] : rows[index]) {
      columns[state].push_back({index, count_of(values)});
      values.push_back(value);
    }
  }
  for (const std::vector<Entry>& column : columns) {
    entries_.insert(entries_.end(), column.begin(), column.end());
    starts_.push_back(count_of(entries_));
  }
  finish(count_of(rows), values);
}

void StateMatrix::finish(int rows, const std::vector<Rational>& values) {
  Scaled common = scaled(values);
  estimates_ = common.estimates();
  is_binary_ = std::all_of(values.begin(), values.end(), [](const Rational& x) { return x == 1; });
  numerators_ = std::move(common.numerators);
  scale_ = std::move(common.denominator);
  index_rows(rows);
}

void StateMatrix::index_rows(int rows) {
  std::vector<int> lengths(rows);
  for (const Entry& entry : entries_) ++lengths[entry.index];
  by_row_.resize(rows);
  for (int index = 0; index < rows; ++index) by_row_[index].reserve(lengths[index]);
  for (int state = 0; state < states(); ++state) {
    for (const Entry& entry : column(state)) by_row_[entry.index].push_back({state, entry.value});
  }
}

StateMatrix StateMatrix::select(const std::vector<int>& rows) const {
  std::vector<int> new_row(by_row_.size(), -1);
  for (int k = 0; k < count_of(rows); ++k) new_row[rows[k]] = k;
  StateMatrix result;
  result.entries_.reserve(entries_.size());
  for (int state = 0; state < states(); ++state) {
    for (const Entry& entry : column(state)) {
      if (new_row[entry.index] >= 0) result.entries_.push_back({new_row[entry.index], entry.value});
    }
    result.starts_.push_back(count_of(result.entries_));
  }
  result.numerators_ = numerators_;
  result.estimates_ = estimates_;
  result.scale_ = scale_;
  result.is_binary_ = is_binary_;
  result.index_rows(count_of(rows));
  return result;
}

Sparse<Integer> StateMatrix::integers(std::span<const Entry> line) const {
  Sparse<Integer> result;
  result.reserve(line.size());
  for (const Entry& entry : line) result.emplace_back(entry.index, numerator(entry));
  return result;
}

Sparse<Rational> StateMatrix::rationals(std::span<const Entry> line) const {
  Sparse<Rational> result;
  result.reserve(line.size());
  for (const Entry& entry : line) result.emplace_back(entry.index, ratio(numerator(entry), scale_));
  return result;
}

Sparse<double> StateMatrix::estimates(std::span<const Entry> line) const {
  Sparse<double> result;
  result.reserve(line.size());
  for (const Entry& entry : line) result.emplace_back(entry.index, estimate(entry));
  return result;
}

Sparse<Integer> StateMatrix::combine(const Sparse<Integer>& coefficients) const {
  if (coefficients.size() == 1 && sgn(coefficients.front().second) != 0) {
    Sparse<Integer> result = integers(row(coefficients.front().first));
    for (auto& entry : result) entry.second *= coefficients.front().second;
    return result;
  }
  const bool fits_words =
      is_binary_ && std::all_of(coefficients.begin(), coefficients.end(),
                                [](const auto& entry) { return entry.second.fits_sint_p(); });
  if (fits_words) {
    std::vector<long> sums(states());
    for (const auto& [index, coefficient] : coefficients) {
      const long small = coefficient.get_si();
      for (const Entry& entry : row(index)) sums[entry.index] += small;
    }
    Sparse<Integer> result;
    result.reserve(sums.size() - std::count(sums.begin(), sums.end(), 0));
    for (int state = 0; state < count_of(sums); ++state) {
      if (sums[state] != 0) result.emplace_back(state, sums[state]);
    }
    return result;
  }
  std::vector<Integer> sums(states());
  for (const auto& [index, coefficient] : coefficients) {
    for (const Entry& entry : row(index)) {
      mpz_addmul(sums[entry.index].get_mpz_t(), coefficient.get_mpz_t(),
                 numerator(entry).get_mpz_t());
    }
  }
  return nonzeros(sums);
}

Sparse<Rational> StateMatrix::combine(const Sparse<Rational>& coefficients) const {
  Integer denominator;
  const Sparse<Integer> sums = combine(cleared(coefficients, &denominator));
  return divided(sums, denominator * scale_);
}

void StateMatrix::combine(std::span<const double> coefficients, double negligible,
                          std::vector<double>& result) const {
  result.assign(states(), 0);
  for (int index = 0; index < rows(); ++index) {
    const double coefficient = coefficients[index];
    if (std::abs(coefficient) <= negligible) continue;
    for (const Entry& entry : row(index)) result[entry.index] += coefficient * estimate(entry);
  }
}

Scaled StateMatrix::times(const Scaled& amounts) const {
  Scaled result{std::vector<Integer>(rows()), amounts.denominator * scale_};
  for (int state = 0; state < states(); ++state) {
    if (sgn(amounts.numerators[state]) == 0) continue;
    for (const Entry& entry : column(state)) {
      mpz_addmul(result.numerators[entry.index].get_mpz_t(), amounts.numerators[state].get_mpz_t(),
                 numerator(entry).get_mpz_t());
    }
  }
  return result;
}

}  // namespace expertagg::detail
