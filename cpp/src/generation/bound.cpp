#include "generation/bound.hpp"

#include <algorithm>
#include <map>

#include "base/enclosure.hpp"
#include "base/envelope.hpp"
#include "expertagg/errors.hpp"

namespace expertagg::detail {
namespace {

// The lower bound that a supporting line gives on minus a ray's price, as a function of its
// forecast.
Line floor_of(const Model& model, const SupportingLine& line) {
  const Scaled& prior = model.space.population().state_prior;
  Rational least;
  for (const auto& [state, weight] : line.weights) {
    if (sgn(weight) < 0) least = std::min(least, ratio(weight, prior.numerators[state]));
  }
  return {line.intercept + least * prior.denominator / line.denominator, -line.slope};
}

// The mixture of the lines. Only negative weights matter, so it has weights only on the states
// where one of the lines has a negative one.
SupportingLine blended(const std::vector<SupportingLine>& lines,
                       const std::vector<std::vector<int>>& negative_states,
                       const Sparse<Rational>& shares) {
  SupportingLine blend;
  Sparse<Rational> factors;
  std::map<int, Integer> weights;
  Rational total;
  for (const auto& [index, share] : shares) {
    if (sgn(share) < 0) throw SolverError("a blend of lines has a negative share");
    total += share;
    blend.slope += share * lines[index].slope;
    blend.intercept += share * lines[index].intercept;
    factors.emplace_back(index, share / lines[index].denominator);
    for (const int state : negative_states[index]) weights[state];
  }
  if (total != 1) throw SolverError("the shares of a blend of lines do not sum to 1");
  for (const auto& [index, factor] : cleared(factors, &blend.denominator)) {
    const Sparse<Integer>& own = lines[index].weights;
    for (auto& [state, weight] : weights) {
      const auto found = std::ranges::lower_bound(own, state, {}, &std::pair<int, Integer>::first);
      if (found != own.end() && found->first == state) weight += factor * found->second;
    }
  }
  blend.weights.assign(weights.begin(), weights.end());
  return blend;
}

std::vector<Line> floors_of(const Model& model, const BoundProof& proof, Monitor& monitor) {
  std::vector<Line> floors;
  floors.reserve(proof.lines.size() + proof.blends.size());
  for (const SupportingLine& line : proof.lines) floors.push_back(floor_of(model, line));
  if (proof.blends.empty()) return floors;
  std::vector<std::vector<int>> negative_states;
  for (const SupportingLine& line : proof.lines) {
    std::vector<int>& states = negative_states.emplace_back();
    for (const auto& [state, weight] : line.weights) {
      if (sgn(weight) < 0) states.push_back(state);
    }
  }
  for (const Sparse<Rational>& shares : proof.blends) {
    monitor.poll();
    floors.push_back(floor_of(model, blended(proof.lines, negative_states, shares)));
  }
  return floors;
}

}  // namespace

const Loss& zero_loss() {
  // Never destroyed, since a solve on another thread may outlast main.
  static const Loss& loss = *new Loss(Loss::decision({Line{}}));
  return loss;
}

Rational dual_objective(const Model& model, const Distribution& target, const ExactDuals& duals) {
  const Envelope psi(duals.psi_lines);
  Rational total = dot(duals.prices, model.space.ones());
  for (const Atom& atom : target.atoms()) total += atom.mass * psi.at(atom.prediction);
  return total;
}

Rational least_reduced_cost(const Model& model, const Loss& loss, const BoundProof& proof,
                            Monitor& monitor) {
  const Envelope hull(floors_of(model, proof, monitor));
  const Envelope psi(proof.labels);
  const auto reduced_cost = [&](const Rational& x) -> Rational {
    monitor.poll();
    return loss.risk(x).low - psi.at(x) + hull.at(x);
  };
  const Rational& low = proof.lowest.intercept;
  const Rational high = -proof.highest.intercept;
  Rational least = std::min(reduced_cost(low), reduced_cost(high));
  for (const Rational& x : hull.corners()) {
    if (low < x && x < high) least = std::min(least, reduced_cost(x));
  }
  return least;
}

std::vector<Rational> rounded(const std::vector<double>& values) {
  std::vector<Rational> result;
  result.reserve(values.size());
  for (const double value : values) result.push_back(shortened(value));
  return result;
}

ExactDuals rounded(const FloatDuals& duals) {
  ExactDuals result{.prices = scaled(rounded(duals.prices))};
  for (const FloatLine& line : duals.psi_lines) {
    result.psi_lines.push_back({shortened(line.intercept), shortened(line.slope)});
  }
  return result;
}

}  // namespace expertagg::detail
