#include "expertagg/instances.hpp"

#include "base/vectors.hpp"
#include "expertagg/errors.hpp"

namespace expertagg {

std::vector<Expert> subset_sum_instance(const std::vector<Integer>& items, const Integer& goal) {
  Integer total;
  for (const Integer& item : items) {
    if (sgn(item) <= 0) throw InputError("items must be positive integers");
    total += item;
  }
  if (sgn(goal) <= 0 || goal >= total)
    throw InputError("goal must be above 0 and below the sum of the items");

  const int count = detail::count_of(items);
  const int states = 3 * count;
  const auto truth = [&](int state) {
    return state < count ? Rational(1, 2) : Rational(state < 2 * count ? 3 : 1, 4);
  };
  std::vector<Rational> forecasts;
  std::vector<Sparse<Rational>> rows;
  // Each item has two reports, a shade above and below an even lottery. The shades shrink by a
  // factor of 16 from item to item, which keeps all the forecasts distinct.
  for (int item = 0; item < count; ++item) {
    for (const int sign : {1, -1}) {
      const Rational shade = Rational(sign) >> (4L * (item + 1));
      Sparse<Rational>& row = rows.emplace_back();
      Rational mass;
      Rational event;
      for (int state = 0; state < states; ++state) {
        Rational chance(1, 2);
        if (state == item) chance += shade / items[item];
        if (state >= count && state < 2 * count) chance += shade / goal;
        mass += chance;
        event += chance * truth(state);
        row.emplace_back(state, chance / count);
      }
      forecasts.emplace_back(event / mass);
    }
  }
  return {Expert::deterministic({Rational(1, 2)}, std::vector<int>(states)),
          Expert::randomized(states, std::move(forecasts), rows)};
}

}  // namespace expertagg
