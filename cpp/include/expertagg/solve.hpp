// The two aggregation problems. Both choose vectors v_1, v_2, ... in the cone K that sum to the
// all-ones vector, so that the forecasts mu(v) with masses lambda(v) dominate the targets.
//
//   search     maximises the mass on the lowest possible forecast, then on the next, and so on.
//              No constructible expert strictly dominates the result.
//   optimize   minimises sum_h lambda(v_h) L(mu(v_h)) to within eps.
//
// With `deterministic`, each v is a 0/1 vector, and search returns the partition of least Brier
// loss, which no other partition strictly dominates.
#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "expertagg/certificate.hpp"
#include "expertagg/control.hpp"
#include "expertagg/loss.hpp"
#include "expertagg/problem.hpp"

namespace expertagg {

/// An input expert by index, or any distribution whose mean is the base rate.
using Target = std::variant<int, Distribution>;

enum class Method {
  kAuto,   ///< Chosen from the shape of the problem. `Solution::methods` names what ran.
  kPaper,  ///< Algorithm 1 for search, Algorithm 2 for optimize.
  kRays,   ///< The program over all extreme rays.
};

enum class Status {
  kUnsolved,   ///< Nobody filled the solution in.
  kOptimal,    ///< loss.high - lower_bound <= eps; for search they are equal.
  kTimeLimit,  ///< The expert is constructible and dominates the targets, but may not be best.
};

struct SolveOptions {
  std::vector<Target> targets;  ///< None means the constant forecast.
  Method method = Method::kAuto;
  bool deterministic = false;
  Control control;

  /// For each target, how far rounding may have moved its numbers; none means 0. A target whose
  /// mean misses the base rate by no more is moved onto it. Where the targets then prove out of
  /// reach, each is drawn towards its mean by this share, and the solve is tried once more.
  std::vector<Rational> target_noise = {};
  /// In any target, a mean this close to the base rate is moved onto it. The default is the `noise`
  /// of the problem.
  std::optional<Rational> base_rate_noise = std::nullopt;
};

struct Solution {
  /// Its forecasts are distinct and increasing, unless it is the input `unchanged`.
  Expert expert;
  Distribution distribution;
  Distribution target;           ///< The join of the targets.
  std::optional<int> unchanged;  ///< The index of the input target, if it is returned as it was.
  bool improved = false;         ///< Whether `distribution` strictly dominates `target`.
  Status status = Status::kUnsolved;

  /// For search these three concern the Brier loss. The bound of a randomized search holds for
  /// experts that dominate the result, which is how it proves the result undominated.
  Interval loss;
  Rational lower_bound;
  std::optional<Rational> randomized_loss;  ///< With `deterministic`: the randomized optimum.

  Certificate certificate;  ///< Its bound is empty only at a time limit.

  std::vector<Distribution> targets = {};  ///< Those that were met, once their noise was removed.

  /// The methods that ran, in the order in which they started: "column generation", "interior
  /// point", "direct proof of no gain", "lexicographic search", "tangent program", "feasibility
  /// programs", "extreme-ray program" or "branch and bound". A time limit may leave it empty.
  std::vector<std::string> methods = {};
};

/// Each throws InfeasibleTargetError where nothing dominates the targets, and TimeLimitError
/// where time runs out before anything that does is known.
Solution search(const Problem& problem, const SolveOptions& options = {});

/// eps = 0 gives the exact optimum of a rational loss. Other losses need eps >= 1e-12.
Solution optimize(const Problem& problem, const Loss& loss, const Rational& eps,
                  const SolveOptions& options = {});

/// Search, with a constructible expert as its target. Where the result has not `improved`, its
/// bound proves the given expert undominated.
Solution improve(const Problem& problem, const Expert& expert, const Control& control = {});

}  // namespace expertagg
