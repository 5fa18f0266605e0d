// What the algorithms are asked, and what they hand back.
#pragma once

#include <optional>
#include <vector>

#include "cone/ray.hpp"
#include "expertagg/certificate.hpp"
#include "expertagg/loss.hpp"

namespace expertagg::detail {

struct Task {
  const Model& model;
  const Distribution& target;
  const Loss& loss;
  Rational eps = 0;
  Monitor& monitor;

  [[nodiscard]] Task with_target(const Distribution& other) const {
    return {model, other, loss, eps, monitor};
  }
};

/// How far knowing each state's plausible rate lowers the loss of the base rate. No expert gains
/// more.
double plausible_gain(const Task& task);

/// The bound that needs no proof, since a concave risk is least at an end.
Rational trivial_bound(const Loss& loss);

/// The best expert and bound so far. An algorithm updates them as it goes, so they survive a time
/// limit.
struct Incumbent {
  std::vector<Piece> pieces;  ///< An expert that dominates the target; empty until one is known.
  Interval loss;
  std::optional<Rational> bound;
  std::optional<BoundProof> proof;
  std::vector<RayPtr> rays;  ///< Other rays that were found. They may not be exact.

  /// Keeps the expert if it loses no more than the present one.
  void offer(std::vector<Piece> candidate, const Loss& measure);
  void offer(Rational candidate, BoundProof candidate_proof);
  /// Offers the expert and the bound of another incumbent for the same task.
  void adopt(Incumbent other, const Loss& measure);
  [[nodiscard]] bool is_within(const Rational& eps) const {
    return !pieces.empty() && bound && loss.high - *bound <= eps;
  }
};

[[noreturn]] void refuse_target(BoundProof proof);
/// Throws InputError for a gap that no column can close, which only a faulty loss can cause.
[[noreturn]] void refuse_loss(const Rational& eps);

}  // namespace expertagg::detail
