#include "base/enclosure.hpp"

#include <cmath>
#include <limits>

#include "base/vectors.hpp"

namespace expertagg::detail {
namespace {

constexpr int kFixedBits = 96;

Rational from_fixed(const Integer& units, int bits) { return Rational(units) >> bits; }

Integer to_fixed(const Rational& value, int bits) {
  const Integer top = value.get_num() << bits;
  Integer units;
  mpz_fdiv_q(units.get_mpz_t(), top.get_mpz_t(), value.get_den_mpz_t());
  return units;
}

// log x = 2 atanh((x - 1) / (x + 1)) for 1 <= x <= 2, summed in fixed point. Every step rounds
// down, so the sum is a lower bound. The argument is at most 1/3, so each power is under 2 units
// short, each of at most 32 terms under 3, and the tail is under 3.
Interval log_near_one(const Rational& value) {
  constexpr int kShortfall = 128;
  Integer power = to_fixed((value - 1) / (value + 1), kFixedBits);
  const Integer square = (power * power) >> kFixedBits;
  Integer sum;
  for (int odd = 1; sgn(power) > 0; odd += 2) {
    sum += power / odd;
    power = (power * square) >> kFixedBits;
  }
  return {from_fixed(2 * sum, kFixedBits), from_fixed(2 * (sum + kShortfall), kFixedBits)};
}

}  // namespace

Interval enclose_log(const Rational& value) {
  if (value == 1) return {};
  if (value < 1) {
    const Interval inverse = enclose_log(1 / value);
    return {-inverse.high, -inverse.low};
  }
  // Never destroyed, since a solve on another thread may outlast main.
  static const Interval& log_two = *new Interval(log_near_one(2));
  const Integer whole = value.get_num() / value.get_den();
  const unsigned long doublings = mpz_sizeinbase(whole.get_mpz_t(), 2) - 1;
  const Interval rest = log_near_one(value >> doublings);
  return {rest.low + doublings * log_two.low, rest.high + doublings * log_two.high};
}

Interval enclose_sqrt(const Rational& value) {
  const Integer root = sqrt(to_fixed(value, 2 * kFixedBits));
  const Rational low = from_fixed(root, kFixedBits);
  return {low, low * low == value ? low : from_fixed(root + 1, kFixedBits)};
}

Rational round_down(const Rational& value, int bits) {
  return from_fixed(to_fixed(value, bits), bits);
}

Rational round_up(const Rational& value, int bits) { return -round_down(-value, bits); }

Rational shortened(double value) { return round_down(exactly(value), kShortBits); }

Rational double_below(const Rational& value) {
  const double towards_zero = value.get_d();
  Rational candidate = exactly(towards_zero);
  if (candidate < value) return candidate;
  return exactly(std::nextafter(towards_zero, -std::numeric_limits<double>::infinity()));
}

}  // namespace expertagg::detail
