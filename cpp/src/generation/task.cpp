#include "generation/task.hpp"

#include <algorithm>

namespace expertagg::detail {

double plausible_gain(const Task& task) {
  const double constant = task.loss.estimate(estimate(task.model.base_rate));
  const std::vector<double>& prior = task.model.space.population().float_prior;
  double gain = 0;
  for (int state = 0; state < count_of(prior); ++state)
    gain += prior[state] * (constant - task.loss.estimate(task.model.plausible[state]));
  return gain;
}

Rational trivial_bound(const Loss& loss) { return std::min(loss.risk(0).low, loss.risk(1).low); }

void Incumbent::offer(std::vector<Piece> candidate, const Loss& measure) {
  Interval value = measure.expected(distribution_of(candidate));
  if (!pieces.empty() && value.high > loss.high) return;
  pieces = std::move(candidate);
  loss = std::move(value);
}

void Incumbent::offer(Rational candidate, BoundProof candidate_proof) {
  if (bound && candidate <= *bound) return;
  bound = std::move(candidate);
  proof = std::move(candidate_proof);
}

void Incumbent::adopt(Incumbent other, const Loss& measure) {
  if (other.proof) offer(std::move(*other.bound), std::move(*other.proof));
  if (!other.pieces.empty()) offer(std::move(other.pieces), measure);
}

void refuse_target(BoundProof proof) {
  throw InfeasibleTargetError(
      "no constructible expert dominates the target: it is sharper than the inputs can justify",
      InfeasibleTargetError::Reason::kSpread, std::move(proof));
}

void refuse_loss(const Rational& eps) {
  throw InputError("the loss cannot be bounded to within eps = " + brief(eps) +
                   ": it is not proper, or not computed accurately enough");
}

}  // namespace expertagg::detail
