#pragma once

#include <gmpxx.h>

#include <utility>
#include <vector>

namespace expertagg {

using Integer = mpz_class;
using Rational = mpq_class;

/// (index, non-zero value) pairs, by increasing index.
template <class Value>
using Sparse = std::vector<std::pair<int, Value>>;

/// Rational bounds on a number that may be irrational.
struct Interval {
  Rational low;
  Rational high;
};

/// The function x -> intercept + slope * x.
struct Line {
  Rational intercept;
  Rational slope;

  [[nodiscard]] Rational at(const Rational& x) const { return intercept + slope * x; }
  bool operator==(const Line&) const = default;
};

/// The quotient in lowest terms. Throws InputError on a zero denominator.
Rational ratio(const Integer& numerator, const Integer& denominator);

/// The fraction of least denominator in [low, high].
Rational simplest_between(const Rational& low, const Rational& high);

}  // namespace expertagg
