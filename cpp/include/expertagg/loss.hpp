#pragma once

#include <functional>
#include <vector>

#include "expertagg/control.hpp"
#include "expertagg/distribution.hpp"
#include "expertagg/rational.hpp"

namespace expertagg {

/// A proper loss, known by its concave Bayes risk L(p): what a calibrated forecast p loses.
struct Loss {
  /// L in floating point. It only guides the solver.
  std::function<double(double)> estimate;
  /// Bounds on L, equal where `is_rational`.
  std::function<Interval(const Rational&)> risk;
  /// A line that is nowhere under L and nearly touches it at a point strictly inside (0, 1).
  std::function<Line(const Rational&)> tangent;
  bool is_rational = false;
  /// Whether the three functions may run on several threads at once.
  bool is_thread_safe = false;

  static Loss brier();
  static Loss log();
  /// L(p) = 1 - sqrt(p^2 + (1 - p)^2).
  static Loss spherical();
  /// Each line is one action's expected loss as a function of the event's probability.
  static Loss decision(std::vector<Line> actions);

  [[nodiscard]] Interval expected(const Distribution& distribution) const;
};

/// Tangents, by falling slope, whose minimum is at most `eps` above the Bayes risk on [0, 1].
std::vector<Line> upper_envelope(const Loss& loss, const Rational& eps,
                                 const Control& control = {});

}  // namespace expertagg
