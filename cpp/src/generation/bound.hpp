// The terms of the lower bound that any duals give. See BoundProof.
#pragma once

#include "expertagg/certificate.hpp"
#include "expertagg/loss.hpp"
#include "generation/master.hpp"

namespace expertagg::detail {

/// The loss that is 0 everywhere. A positive bound on it shows that nothing is feasible.
const Loss& zero_loss();

/// prices . ones + E[psi], which is the bound if no reduced cost is negative.
Rational dual_objective(const Model& model, const Distribution& target, const ExactDuals& duals);

/// The least reduced cost that the proof allows any ray, which is the last term of its bound.
Rational least_reduced_cost(const Model& model, const Loss& loss, const BoundProof& proof,
                            Monitor& monitor);

/// Short fractions near floating-point duals. Any duals give a valid bound.
ExactDuals rounded(const FloatDuals& duals);
std::vector<Rational> rounded(const std::vector<double>& values);

}  // namespace expertagg::detail
