#include "paper/stern_brocot.hpp"

namespace expertagg::detail {

Rational find_fraction(const std::function<int(const Rational&)>& side) {
  Rational moving = 0;
  Rational fixed = 1;
  if (side(moving) == 0) return moving;
  if (side(fixed) == 0) return fixed;
  // x lies strictly between two neighbours in the tree. One moves as far towards the other as it
  // can without passing x, and then they swap roles.
  for (int direction = 1;; direction = -direction) {
    Integer stride = 1;
    for (bool is_growing = true; sgn(stride) > 0;) {
      const Rational guess(moving.get_num() + stride * fixed.get_num(),
                           moving.get_den() + stride * fixed.get_den());
      const int answer = side(guess);
      if (answer == 0) return guess;
      if (answer == direction) moving = guess;
      is_growing = is_growing && answer == direction;
      stride = is_growing ? Integer(stride * 2) : Integer(stride / 2);
    }
    moving.swap(fixed);
  }
}

}  // namespace expertagg::detail
