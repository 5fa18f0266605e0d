#include "generation/rounded_bound.hpp"

#include <algorithm>
#include <cmath>

#include "base/enclosure.hpp"
#include "base/envelope.hpp"
#include "generation/bound.hpp"

namespace expertagg::detail {
namespace {

// The first bound is computed after time has run out, and each chord costs a pass over the states,
// so there are few.
constexpr int kFirstChords = 4;

SupportingLine corrected_line(const Model& model, const Scaled& prices, WeightedLine proposed,
                              Monitor& monitor) {
  const Space& space = model.space;
  Scaled& weights = proposed.weights;
  monitor.poll();
  SupportingLine result{.slope = proposed.line.slope, .intercept = -proposed.line.intercept};
  Scaled missing = negated(space.basis().times(weights));
  add_multiple(missing, result.slope, model.event);
  add_multiple(missing, -result.intercept, space.mass());
  add_multiple(missing, -1, prices);
  Integer denominator;
  const Sparse<Integer> correction = cleared(space.as_states(missing, monitor), &denominator);
  add_multiple(weights, ratio(1, denominator), correction);
  result.weights = space.population().concentrate(nonzeros(std::move(weights.numerators)));
  result.denominator = std::move(weights.denominator);
  return result;
}

}  // namespace

BoundProof proof_on_unit_range(const Model& model, const ExactDuals& duals, Monitor& monitor) {
  const Population& population = model.space.population();
  const auto line = [&](int slope, int intercept) {
    Scaled weights{std::vector<Integer>(population.size())};
    add_multiple(weights, slope, model.explanation);
    add_multiple(weights, -intercept, population.prior);
    return SupportingLine{slope, intercept, population.concentrate(nonzeros(weights.numerators)),
                          weights.denominator};
  };
  return {.prices = population.concentrate(model.space.as_states(duals.prices, monitor)),
          .labels = Envelope(duals.psi_lines).pieces(),
          .lowest = line(1, 0),
          .highest = line(-1, -1)};
}

Scaled rounded_weights(const Model& model, const std::vector<double>& over_prior) {
  const Scaled& prior = model.space.population().prior;
  Scaled weights{std::vector<Integer>(prior.size()), prior.denominator << kShortBits};
  for (int state = 0; state < prior.size(); ++state) {
    const double whole = std::ldexp(over_prior[state], kShortBits);
    if (!std::isfinite(whole)) continue;
    weights.numerators[state] = whole;
    weights.numerators[state] *= prior.numerators[state];
  }
  return weights;
}

void offer_corrected_bound(const Task& task, const ProposedBound& proposed, Incumbent& incumbent) {
  const ExactDuals& duals = proposed.duals;
  const Model& model = task.model;
  BoundProof proof = proof_on_unit_range(model, duals, task.monitor);
  proof.lines.resize(proposed.lines);
  task.monitor.for_each(proposed.lines, [&](int index) {
    proof.lines[index] = corrected_line(model, duals.prices, proposed.line(index), task.monitor);
  });
  Rational bound = dual_objective(model, task.target, duals) +
                   least_reduced_cost(model, task.loss, proof, task.monitor);
  if (bound > trivial_bound(task.loss)) incumbent.offer(std::move(bound), std::move(proof));
}

ProposedBound rounded_bound(const Model& model, WeightedDuals proposed) {
  ProposedBound result{.duals = rounded(proposed.duals), .lines = count_of(proposed.lines)};
  result.line = [&model, proposed = std::move(proposed)](int index) {
    const FloatLine& line = proposed.lines[index];
    return WeightedLine{{shortened(line.intercept), shortened(line.slope)},
                        rounded_weights(model, proposed.weights(index))};
  };
  return result;
}

// The chords join the risk at evenly spaced quantiles of the rates, and at 0 and 1.
void offer_first_bound(const Task& task, Incumbent& incumbent) {
  const std::vector<double>& rates = task.model.plausible;
  const std::vector<double>& prior = task.model.space.population().float_prior;
  std::vector<double> nodes{1};
  double passed = 0;
  for (const int state : by_falling(rates)) {
    passed += prior[state];
    if (passed * kFirstChords >= count_of(nodes) - 0.5 && 0 < rates[state] &&
        rates[state] < nodes.back()) {
      nodes.push_back(rates[state]);
    }
  }
  nodes.push_back(0);
  std::vector<FloatLine> chords;
  for (int k = 1; k < count_of(nodes); ++k) {
    const double risk = task.loss.estimate(nodes[k]);
    const double slope = (task.loss.estimate(nodes[k - 1]) - risk) / (nodes[k - 1] - nodes[k]);
    chords.push_back({risk - slope * nodes[k], slope});
  }

  const StateMatrix& basis = task.model.space.basis();
  FloatDuals duals{std::vector<double>(basis.rows()), {FloatLine()}};
  std::vector<double> lowest(rates.size());
  double total = 0;
  for (int state = 0; state < basis.states(); ++state) {
    const auto height = [&](const FloatLine& chord) { return chord.at(rates[state]); };
    lowest[state] = height(std::ranges::min(chords, {}, height));
    total += prior[state] * lowest[state];
    for (const StateMatrix::Entry& entry : basis.column(state))
      duals.prices[entry.index] += prior[state] * lowest[state] * basis.estimate(entry);
  }
  if (incumbent.bound && estimate(*incumbent.bound) >= total) return;
  const auto weights = [&](int index) {
    std::vector<double> result(rates.size());
    for (int state = 0; state < basis.states(); ++state)
      result[state] = chords[index].at(rates[state]) - lowest[state];
    return result;
  };
  offer_corrected_bound(task, rounded_bound(task.model, {duals, chords, weights}), incumbent);
}

}  // namespace expertagg::detail
