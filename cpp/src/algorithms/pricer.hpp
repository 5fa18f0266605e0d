// Finds the rays of negative reduced cost under a loss, and with them a lower bound. See hull.hpp.
#pragma once

#include <vector>

#include "algorithms/face.hpp"
#include "algorithms/hull.hpp"
#include "algorithms/master.hpp"
#include "expertagg/certificate.hpp"
#include "expertagg/loss.hpp"

namespace expertagg::detail {

struct FloatPricing {
  std::vector<RayPtr> rays;  ///< Every vertex met.
  double bound = 0;
  std::vector<double> slopes;  ///< Falling; enough to prove the bound again.
};

struct ExactPricing {
  std::vector<Column> columns;  ///< Those of negative reduced cost.
  Rational bound;
  BoundProof proof;
};

/// The loss that is 0 everywhere. A positive bound on it shows that nothing is feasible.
const Loss& zero_loss();

/// prices . ones + E[max of the label lines]: the bound if no reduced cost were negative.
Rational dual_objective(const Model& model, const Distribution& target, const ExactDuals& duals);

/// Short fractions near floating-point duals. Any duals give a valid bound.
ExactDuals rounded(const FloatDuals& duals);

class Pricer {
 public:
  Pricer(const Model& model, Monitor& monitor);

  /// Both look closer wherever a reduced cost might be under -tolerance.
  FloatPricing price(const Loss& loss, const Distribution& target, const FloatDuals& duals,
                     double tolerance);
  /// `slopes` are tried first. With none, the floats suggest some.
  ExactPricing price(const Loss& loss, const Distribution& target, const ExactDuals& duals,
                     std::vector<Rational> slopes, const Rational& tolerance);

 private:
  // The slopes are shared out among a fixed number of lanes, each with a warm LP of its own, so
  // that the outcome does not depend on how many threads run them.
  static constexpr int kLanes = 2;

  template <class Number, class Trace>
  void in_lanes(const std::vector<Number>& slopes, const Trace& trace);
  [[nodiscard]] Support support_of(Rational slope, const Minimum& minimum) const;

  const Model& model_;
  Monitor& monitor_;
  FloatModel floats_;
  std::vector<Face> lanes_;
  Minimum lowest_;
  Minimum highest_;
};

// Neighbouring lanes share a slope, so that no gap between slopes goes untraced.
template <class Number, class Trace>
void Pricer::in_lanes(const std::vector<Number>& slopes, const Trace& trace) {
  const auto run = [&](int lane) {
    const auto first = slopes.begin() + lane * (count_of(slopes) - 1) / kLanes;
    const auto last = slopes.begin() + (lane + 1) * (count_of(slopes) - 1) / kLanes;
    trace(lane, std::vector<Number>(first, last + 1));
  };
  if (model_.space.rank() >= 20) return monitor_.for_each(kLanes, run);
  for (int lane = 0; lane < kLanes; ++lane) run(lane);
}

}  // namespace expertagg::detail
