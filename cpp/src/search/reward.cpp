#include "search/reward.hpp"

namespace expertagg::detail {

Reward::Reward(const Space& space, std::vector<int> rewarded) : states(std::move(rewarded)) {
  const Scaled& prior = space.population().prior;
  Scaled masses{std::vector<Integer>(prior.size()), prior.denominator};
  for (const int state : states) masses.numerators[state] = prior.numerators[state];
  functional = space.basis().times(masses);
}

void Reward::scale(const Rational& factor) {
  rate *= factor;
  Scaled product{std::vector<Integer>(functional.size())};
  add_multiple(product, factor, functional);
  functional = std::move(product);
}

}  // namespace expertagg::detail
