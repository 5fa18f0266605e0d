#include "expertagg/rational.hpp"

#include "expertagg/errors.hpp"

namespace expertagg {

Rational ratio(const Integer& numerator, const Integer& denominator) {
  if (sgn(denominator) == 0) throw InputError("a fraction has the denominator 0");
  Rational result(numerator, denominator);
  result.canonicalize();
  return result;
}

Rational simplest_between(const Rational& low, const Rational& high) {
  if (low > high) throw InputError("the interval is empty: low exceeds high");
  if (sgn(low) <= 0 && sgn(high) >= 0) return 0;
  const int sign = sgn(high);
  const Rational near = sign > 0 ? low : Rational(-high);
  const Rational far = sign > 0 ? high : Rational(-low);

  // Follow both continued fractions for as long as they agree.
  Integer low_top = near.get_num();
  Integer low_bottom = near.get_den();
  Integer high_top = far.get_num();
  Integer high_bottom = far.get_den();
  Integer top = 1;
  Integer bottom = 0;
  Integer earlier_top = 0;
  Integer earlier_bottom = 1;
  Integer term;
  while (true) {
    mpz_cdiv_q(term.get_mpz_t(), low_top.get_mpz_t(), low_bottom.get_mpz_t());
    const bool fits = term * high_bottom <= high_top;
    if (!fits) --term;
    earlier_top += term * top;
    earlier_bottom += term * bottom;
    if (fits) return {sign * earlier_top, earlier_bottom};
    top.swap(earlier_top);
    bottom.swap(earlier_bottom);
    low_top -= term * low_bottom;
    high_top -= term * high_bottom;
    low_top.swap(high_bottom);
    low_bottom.swap(high_top);
  }
}

}  // namespace expertagg
