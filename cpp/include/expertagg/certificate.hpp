// Proofs as plain data. Reports are numbered across Problem::experts(), expert by expert.
#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "expertagg/distribution.hpp"
#include "expertagg/errors.hpp"
#include "expertagg/rational.hpp"

namespace expertagg {

/// For each report with row a, mass m and forecast p,
///     a . (weights + prices) = m * (slope * p - intercept).
/// So every observable v >= 0 of mass 1 and forecast x has -prices . v >= h - slope * x,
/// where h = intercept + min(0, min_i weights_i / prior_i).
struct SupportingLine {
  Rational slope;
  Rational intercept;
  Sparse<Integer> weights;  ///< Numerators: reducing them all would cost more than the solve.
  Integer denominator = 1;
};
using Support = SupportingLine;  ///< Its name in version 0.1.

/// With psi the maximum of `labels` and H(x) the greatest h - slope * x over `lines` and `blends`,
/// every constructible expert that dominates a target T loses at least
///     sum(prices) + E_T[psi] + min_x (L(x) - psi(x) + H(x)).
/// x ranges from the h of `lowest` to minus the h of `highest`; those two ignore the prices.
struct BoundProof {
  Sparse<Rational> prices;
  std::vector<Line> labels;  ///< The lines of psi, from the duals of the dominance constraints.
  std::vector<SupportingLine> lines;
  SupportingLine lowest;
  SupportingLine highest;
  /// More lines, each a mixture of `lines` by their indices. Its shares are >= 0 and sum to 1.
  std::vector<Sparse<Rational>> blends = {};
};

struct Certificate {
  /// For each atom of the output, the combination of input reports that makes it.
  std::vector<Sparse<Rational>> atoms;
  std::vector<std::vector<Transfer>> couplings;  ///< From each target to the output.
  std::optional<BoundProof> bound;
  /// If a randomized expert loses less than the deterministic result: the atoms of that expert.
  std::vector<Sparse<Rational>> randomized = {};
};

/// No probabilities in [0, 1] explain the reports. With v the combination's vector over states,
///     sum_r c_r p_r m_r - sum_i prior_i max(0, v_i) = tolerance * sum_r |c_r| m_r.
class InconsistentExpertsError : public InputError {
 public:
  InconsistentExpertsError(const std::string& message, Sparse<Rational> reports, Rational least)
      : InputError(message), combination(std::move(reports)), tolerance(std::move(least)) {}

  Sparse<Rational> combination;
  Rational tolerance;  ///< The least that works.
};

class InfeasibleTargetError : public InputError {
 public:
  enum class Reason {
    kMean,           ///< A target's mean is not the base rate.
    kSpread,         ///< `bound` is positive for the loss 0.
    kDeterministic,  ///< The search tree holds no partition that dominates the target.
  };

  InfeasibleTargetError(const std::string& message, Reason why,
                        std::optional<BoundProof> proof = std::nullopt)
      : InputError(message), reason(why), bound(std::move(proof)) {}

  Reason reason;
  std::optional<BoundProof> bound;
  std::vector<Distribution> targets;  ///< Those that the proof is about.
};

}  // namespace expertagg
