// The terms of the lower bound that any duals give. See BoundProof.
#pragma once

#include "expertagg/certificate.hpp"
#include "expertagg/loss.hpp"
#include "generation/master.hpp"

namespace expertagg::detail {

/// The loss that is 0 everywhere. A positive bound on it shows that nothing is feasible.
const Loss& zero_loss();

/// prices . ones + E[max of the label lines]: the bound if no reduced cost were negative.
Rational dual_objective(const Model& model, const Distribution& target, const ExactDuals& duals);

/// The last term of the proof's bound.
Rational least_reduced_cost(const Model& model, const Loss& loss, const BoundProof& proof,
                            Monitor& monitor);

/// Short fractions near floating-point duals. Any duals give a valid bound.
ExactDuals rounded(const FloatDuals& duals);
std::vector<Rational> rounded(const std::vector<double>& values);

}  // namespace expertagg::detail
