#include <gtest/gtest.h>

#include <cmath>

#include "base/enclosure.hpp"
#include "base/envelope.hpp"
#include "base/vectors.hpp"
#include "samples.hpp"

namespace expertagg::detail {
namespace {

using samples::q;
using samples::Random;

TEST(Rational, SimplestFractionAgreesWithCounting) {
  Random random(1);
  for (int trial = 0; trial < 300; ++trial) {
    const Rational low = q(random.between(-500, 500), random.between(1, 99));
    const Rational high = low + q(random.below(5), random.between(50, 900));
    Integer denominator = 1;
    while (-round_down(-low * denominator, 0) > high * denominator) ++denominator;
    const Rational found = simplest_between(low, high);
    EXPECT_TRUE(low <= found && found <= high);
    EXPECT_EQ(found.get_den(), denominator);
  }
  EXPECT_THROW(ratio(1, 0), InputError);
}

TEST(Rational, NearestDoubleAgreesWithDivision) {
  for (int top = -60; top <= 60; ++top) {
    for (int bottom = 1; bottom <= 60; ++bottom)
      EXPECT_EQ(nearest_double(q(top, bottom)), static_cast<double>(top) / bottom);
  }
  EXPECT_EQ(nearest_double(1 + (Rational(1) >> 53)), 1);
  EXPECT_EQ(nearest_double(1 + (Rational(3) >> 53)), 1 + 0x1p-51);
  EXPECT_EQ(nearest_double(Rational(-1) << 5000), -0x1p1000);
  EXPECT_EQ(nearest_double(Rational(1) >> 5000), 0);
}

TEST(Enclosure, HoldsKnownDigits) {
  const Integer power("1000000000000000000000000000000");
  const Rational log_ten = ratio(Integer("2302585092994045684017991454684"), power);
  const Interval found = enclose_log(10);
  EXPECT_TRUE(found.low <= log_ten && log_ten + ratio(1, power) <= found.high);
  EXPECT_LT(found.high - found.low, Rational(1) >> 80);
  EXPECT_EQ(enclose_log(q(1, 10)).high, -found.low);

  const Interval root = enclose_sqrt(2);
  EXPECT_TRUE(root.low * root.low < 2 && root.high * root.high > 2);
  EXPECT_EQ(double_below(q(1, 2)), Rational(std::nextafter(0.5, 0)));
}

TEST(Envelope, IsTheMaximum) {
  Random random(2);
  std::vector<Line> lines(30);
  for (Line& line : lines) line = {random.between(-9, 9), random.between(-5, 5)};
  const Envelope envelope(lines);
  for (int k = -80; k <= 80; ++k) {
    Rational highest = lines[0].at(q(k, 8));
    for (const Line& line : lines) highest = std::max(highest, line.at(q(k, 8)));
    EXPECT_EQ(envelope.at(q(k, 8)), highest);
    EXPECT_EQ(lines[envelope.line_at(q(k, 8))].at(q(k, 8)), highest);
  }
}

}  // namespace
}  // namespace expertagg::detail
