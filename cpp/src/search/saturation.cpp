#include "search/saturation.hpp"

#include <algorithm>
#include <map>

namespace expertagg::detail {
namespace {

std::vector<int> used_up_states(const Space& space, const std::vector<Piece>& pieces,
                                const Rational& level) {
  Bitset on_level(space.states());
  Bitset over_level(space.states());
  for (const Piece& piece : pieces) {
    const ExactRay& ray = *piece.ray->exact;
    if (ray.forecast >= level) (ray.forecast == level ? on_level : over_level) |= ray.support;
  }
  std::vector<int> states;
  for (int state = 0; state < space.states(); ++state) {
    if (on_level.contains(state) && !over_level.contains(state)) states.push_back(state);
  }
  return states;
}

// For each forecast that earns any of the reward, what it earns for a unit of its mass.
std::map<Rational, Rational> earnings(const std::vector<Piece>& pieces, const Reward& reward) {
  std::map<Rational, Rational> earned;
  for (const auto& [ray, weight] : pieces) {
    const Rational amount = dot(reward.functional, ray->exact->coordinates);
    if (sgn(amount) > 0) earned[ray->exact->forecast] += weight * amount;
  }
  for (auto& [forecast, amount] : earned) {
    Rational mass;
    for (const auto& [ray, weight] : pieces) {
      if (ray->exact->forecast == forecast) mass += weight * ray->exact->mass;
    }
    amount /= mass;
  }
  return earned;
}

}  // namespace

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

std::optional<Saturation> saturation_of(const Space& space, const std::vector<Piece>& pieces,
                                        const Rational& level, int sources,
                                        const std::vector<LevelDuals>& earlier) {
  std::vector<int> states = used_up_states(space, pieces, level);
  if (states.empty()) return std::nullopt;
  Reward reward(space, std::move(states));
  const std::map<Rational, Rational> earned = earnings(pieces, reward);
  const Rational& own = earned.at(level);
  reward.scale(1 / own);
  ExactDuals duals{negated(reward.functional), std::vector<Line>(sources)};
  for (const LevelDuals& step : earlier) {
    const auto found = earned.find(step.level);
    if (found == earned.end()) continue;
    const Rational factor = -found->second / own;
    add_multiple(duals.prices, factor, step.duals.prices);
    for (int source = 0; source < sources; ++source) {
      duals.psi_lines[source].intercept += factor * step.duals.psi_lines[source].intercept;
      duals.psi_lines[source].slope += factor * step.duals.psi_lines[source].slope;
    }
  }
  return Saturation{std::move(duals), std::move(reward)};
}

RayPtr remainder_after(const Model& model, const std::vector<Piece>& pieces, const ExactRay& ray) {
  const StateMatrix& basis = model.space.basis();
  Scaled rest{std::vector<Integer>(basis.rows())};
  for (const Piece& piece : pieces) {
    const ExactRay& other = *piece.ray->exact;
    if (other.forecast >= ray.forecast && other.support.meets(ray.support))
      add_multiple(rest, piece.weight, other.coordinates);
  }
  std::optional<Rational> most;
  for (const auto& [state, value] : basis.combine(ray.coordinates)) {
    Rational share = ratio(dot(rest.numerators, basis.integers(basis.column(state))), value);
    if (!most || share < *most) most = std::move(share);
  }
  if (!most || sgn(*most) == 0) return nullptr;
  add_multiple(rest, -*most / rest.denominator, ray.coordinates);
  return exact_ray(model, rest.numerators);
}

}  // namespace expertagg::detail
