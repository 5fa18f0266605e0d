// Lower bounds from duals that come with a weight for every state, so that they need no LP.
#pragma once

#include <functional>
#include <vector>

#include "generation/master.hpp"
#include "generation/task.hpp"

namespace expertagg::detail {

/// A proof with these duals but no lines yet, whose range of forecasts is from 0 to 1.
BoundProof proof_on_unit_range(const Model& model, const ExactDuals& duals, Monitor& monitor);

/// Its weights should be at least 0, and nearly meet
///     sum_i weight_i a_i = line.intercept * mass + line.slope * event - prices.
struct WeightedLine {
  Line line;
  Scaled weights;
};

struct ProposedBound {
  ExactDuals duals;
  int lines = 0;
  std::function<WeightedLine(int)> line;
};

/// Corrects each line's weights exactly on the pivot states, and offers what that proves.
void offer_corrected_bound(const Task& task, const ProposedBound& proposed, Incumbent& incumbent);

/// The same proposal in floats.
struct WeightedDuals {
  FloatDuals duals;
  std::vector<FloatLine> lines;
  std::function<std::vector<double>(int line)> weights;  ///< Each state's, over its prior.
};

Scaled rounded_weights(const Model& model, const std::vector<double>& over_prior);
ProposedBound rounded_bound(const Model& model, WeightedDuals proposed);

/// Offers a bound that needs no LP. No expert beats knowing each state's rate, and this is nearly
/// the loss of knowing the plausible rates.
void offer_first_bound(const Task& task, Incumbent& incumbent);

}  // namespace expertagg::detail
