// Lets one algorithm run on machine words, and again on GMP integers if those overflow.
#pragma once

#include <exception>
#include <numeric>
#include <span>

#include "expertagg/rational.hpp"

namespace expertagg::detail {

struct Overflow : std::exception {};

/// Words stay under this, so that sums of 2^12 of them still fit.
inline constexpr long kSmallLimit = 1L << 50U;

inline long checked(__int128_t value) {
  if (value >= kSmallLimit || value <= -kSmallLimit) throw Overflow();
  return static_cast<long>(value);
}

template <class Number>
Number narrowed(const Integer& value) {
  if constexpr (std::is_same_v<Number, long>) {
    if (!value.fits_slong_p()) throw Overflow();
    return checked(value.get_si());
  } else {
    return value;
  }
}

/// a * b + c * d
inline long mix(long a, long b, long c, long d) {
  return checked(static_cast<__int128_t>(a) * b + static_cast<__int128_t>(c) * d);
}
inline Integer mix(const Integer& a, const Integer& b, const Integer& c, const Integer& d) {
  return a * b + c * d;
}

template <class Number>
void remove_common_factor(std::span<Number> values) {
  using std::gcd;
  Number divisor = 0;
  for (const Number& value : values) {
    if (value == 0) continue;
    divisor = gcd(divisor, value);
    if (divisor == 1) return;
  }
  if (divisor == 0) return;
  for (Number& value : values) value /= divisor;
}

/// Calls run(long{}), and run(Integer{}) if that overflows.
template <class Run>
auto with_smallest_integers(const Run& run) {
  try {
    return run(long{});
  } catch (const Overflow&) {
    return run(Integer{});
  }
}

}  // namespace expertagg::detail
