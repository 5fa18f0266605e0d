// Finds the rays of negative reduced cost under a loss, and with them a lower bound. See hull.hpp.
#pragma once

#include <vector>

#include "cone/face.hpp"
#include "master/master.hpp"
#include "pricing/bound.hpp"
#include "pricing/hull.hpp"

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

class Pricer {
 public:
  Pricer(const Model& model, Monitor& monitor);

  /// Both look closer wherever a reduced cost might be under -tolerance.
  FloatPricing price(const Loss& loss, const Distribution& target, const FloatDuals& duals,
                     double tolerance);
  /// `slopes` are tried first. With none, the floats suggest some.
  ExactPricing price(const Loss& loss, const Distribution& target, const ExactDuals& duals,
                     std::vector<Rational> slopes, const Rational& tolerance);

  /// A proof with these prices and the range of forecasts, but no lines yet.
  [[nodiscard]] BoundProof start_proof(const Scaled& prices) const;

 private:
  template <class Number, class Probe, class Phi>
  std::vector<Touch<Number>> trace(const Touch<Number>& left_end, const std::vector<Number>& slopes,
                                   const Touch<Number>& right_end, const Number& tolerance,
                                   const Number& resolution, const Probe& probe, const Phi& phi);
  void for_each_lane(int count, const std::function<void(int)>& task);

  const Model& model_;
  Monitor& monitor_;
  FloatModel floats_;
  // The slopes are shared out among a fixed number of lanes, each with a warm LP of its own, so
  // that the outcome does not depend on how many threads run them.
  static constexpr int kLanes = 8;
  std::vector<Face> lanes_;
  Minimum lowest_;
  Minimum highest_;
};

// Each lane takes a run of the slopes. First all lanes probe their first slope, so that each then
// knows where its neighbour begins. probe(lane, face, slope) runs on the lane's thread.
template <class Number, class Probe, class Phi>
std::vector<Touch<Number>> Pricer::trace(const Touch<Number>& left_end,
                                         const std::vector<Number>& slopes,
                                         const Touch<Number>& right_end, const Number& tolerance,
                                         const Number& resolution, const Probe& probe,
                                         const Phi& phi) {
  const int lanes = std::min(count_of(lanes_), count_of(slopes));
  const auto first_slope = [&](int lane) {
    return slopes.begin() + lane * count_of(slopes) / lanes;
  };
  const auto face_of = [&](int lane) -> Face& { return lanes_[lane * count_of(lanes_) / lanes]; };
  std::vector<std::optional<Touch<Number>>> firsts(lanes + 1, right_end);
  for_each_lane(lanes,
                [&](int lane) { firsts[lane] = probe(lane, face_of(lane), *first_slope(lane)); });

  std::vector<std::vector<Touch<Number>>> traces(lanes);
  for_each_lane(lanes, [&](int lane) {
    // The lane's own basis stays at its first slope, where the next round starts, unless its LP
    // still has states to learn.
    std::optional<Face> copy;
    const auto probe_here = [&](const Number& slope) {
      if (!copy && face_of(lane).holds_every_state()) copy = face_of(lane);
      return probe(lane, copy ? *copy : face_of(lane), slope);
    };
    HullTrace<Number, decltype(probe_here), Phi> hull{probe_here, phi, tolerance, resolution,
                                                      traces[lane]};
    if (lane == 0) hull.extend(left_end);
    hull.extend(firsts[lane]);
    for (auto slope = first_slope(lane) + 1; slope != first_slope(lane + 1); ++slope)
      hull.extend(probe_here(*slope));
    hull.extend(firsts[lane + 1]);
    if (lane + 1 < lanes && firsts[lane + 1]) traces[lane].pop_back();
  });
  std::vector<Touch<Number>> touches;
  for (std::vector<Touch<Number>>& part : traces)
    std::ranges::move(part, std::back_inserter(touches));
  return touches;
}

}  // namespace expertagg::detail
