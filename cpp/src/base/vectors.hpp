// Exact vectors, kept as integers over one denominator so that sums need no gcd.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "expertagg/rational.hpp"

namespace expertagg::detail {

struct Scaled {
  std::vector<Integer> numerators;
  Integer denominator = 1;  ///< Positive.

  [[nodiscard]] Rational at(int index) const { return ratio(numerators[index], denominator); }
  [[nodiscard]] int size() const { return static_cast<int>(numerators.size()); }
  [[nodiscard]] std::vector<double> estimates() const;
  [[nodiscard]] Sparse<Rational> entries() const;
};

template <class Container>
int count_of(const Container& container) {
  return static_cast<int>(container.size());
}

/// The quotient to nearly full precision, however long its terms; it saturates at 2^(+-1000).
double quotient(const Integer& numerator, const Integer& denominator);
double estimate(const Rational& value);
/// Correctly rounded, for where a forecast must equal the caller's double. It saturates likewise.
double nearest_double(const Rational& value);
/// The double's exact value; 0 for NaN and infinities, on which GMP would raise a signal.
Rational exactly(double value);
/// Rounded to this many significant decimal digits.
Rational to_digits(const Rational& value, int digits);
/// Six significant digits, for messages.
std::string brief(const Rational& value);

/// 0 where there are no values. NaN is passed over.
double largest_magnitude(std::span<const double> values);
Integer largest_magnitude(const Sparse<Integer>& values);

Scaled negated(Scaled vector);
std::vector<Rational> to_dense(const Sparse<Rational>& values, int size);
Scaled scaled(const std::vector<Rational>& values);
Scaled scaled(const Sparse<Rational>& values, int size);
/// `values` times the least integer that clears their denominators, which goes in `multiple`.
Sparse<Integer> cleared(const Sparse<Rational>& values, Integer* multiple);
/// The denominator must be positive.
Sparse<Rational> divided(const Sparse<Integer>& values, const Integer& denominator);
/// The non-zero entries, divided by their gcd.
Sparse<Integer> primitive(const std::vector<Integer>& values);
Sparse<Integer> nonzeros(const std::vector<Integer>& values);
Sparse<Integer> nonzeros(std::vector<Integer>&& values);

Integer dot(const std::vector<Integer>& dense, const Sparse<Integer>& sparse);
Rational dot(const std::vector<Rational>& dense, const Sparse<Rational>& sparse);
Rational dot(const Scaled& dense, const Sparse<Integer>& sparse);
Rational dot(const Scaled& dense, const Sparse<Rational>& sparse);

/// sum += factor * term
void add_multiple(Scaled& sum, const Rational& factor, const Scaled& term);
void add_multiple(Scaled& sum, const Rational& factor, const Sparse<Integer>& term);

}  // namespace expertagg::detail
