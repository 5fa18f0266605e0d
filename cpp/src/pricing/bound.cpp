#include "pricing/bound.hpp"

#include <algorithm>

#include "numeric/enclosure.hpp"
#include "numeric/envelope.hpp"

namespace expertagg::detail {
namespace {

// What a supporting line proves of all rays, as a function of the forecast.
Line floor_of(const Model& model, const SupportingLine& line) {
  const Scaled& prior = model.space.population().state_prior;
  Rational least;
  for (const auto& [state, weight] : line.weights) {
    if (sgn(weight) < 0) least = std::min(least, ratio(weight, prior.numerators[state]));
  }
  return {line.intercept + least * prior.denominator / line.denominator, -line.slope};
}

}  // namespace

const Loss& zero_loss() {
  // Never destroyed, since a solve on another thread may outlast main.
  static const Loss& loss = *new Loss(Loss::decision({Line{}}));
  return loss;
}

Rational dual_objective(const Model& model, const Distribution& target, const ExactDuals& duals) {
  const Envelope psi(duals.labels);
  Rational total = dot(duals.prices, model.space.ones());
  for (const Atom& atom : target.atoms()) total += atom.mass * psi.at(atom.prediction);
  return total;
}

Rational least_reduced_cost(const Model& model, const Loss& loss, const BoundProof& proof,
                            Monitor& monitor) {
  std::vector<Line> lines;
  lines.reserve(proof.lines.size());
  for (const SupportingLine& line : proof.lines) lines.push_back(floor_of(model, line));
  const Envelope hull(lines);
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
  for (const FloatLine& line : duals.labels) {
    result.labels.push_back({shortened(line.intercept), shortened(line.slope)});
  }
  return result;
}

}  // namespace expertagg::detail
