// Irrational functions, with directed rounding.
#pragma once

#include "expertagg/rational.hpp"

namespace expertagg::detail {

/// Bits after the point that hold all of a double's digits for any number over 2^-7.
inline constexpr int kShortBits = 60;

/// Bounds about 2^-80 apart on the natural logarithm of a positive number.
Interval enclose_log(const Rational& value);

/// Bounds 2^-96 apart on the square root of a non-negative number.
Interval enclose_sqrt(const Rational& value);

/// The greatest multiple of 2^-bits at or under `value`, and the least at or over it.
Rational round_down(const Rational& value, int bits);
Rational round_up(const Rational& value, int bits);

/// A short fraction just under a double, since a tiny double's exact value is long.
Rational shortened(double value);

/// The greatest double strictly under `value`.
Rational double_below(const Rational& value);

}  // namespace expertagg::detail
