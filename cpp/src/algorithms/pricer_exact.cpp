#include <algorithm>

#include "algorithms/pricer.hpp"
#include "numeric/enclosure.hpp"
#include "numeric/envelope.hpp"

namespace expertagg::detail {
namespace {

Rational shortened(double value) { return round_down(exactly(value), 60); }

}  // namespace

const Loss& zero_loss() {
  static const Loss loss = Loss::decision({Line{}});
  return loss;
}

Rational dual_objective(const Model& model, const Distribution& target, const ExactDuals& duals) {
  const Envelope psi(duals.labels);
  Rational total = dot(duals.prices, model.space.ones());
  for (const Atom& atom : target.atoms()) total += atom.mass * psi.at(atom.prediction);
  return total;
}

ExactDuals rounded(const FloatDuals& duals) {
  std::vector<Rational> prices;
  for (const double price : duals.prices) prices.push_back(shortened(price));
  ExactDuals result{scaled(prices), {}};
  for (const FloatLine& line : duals.labels) {
    result.labels.push_back({shortened(line.intercept), shortened(line.slope)});
  }
  return result;
}

Pricer::Pricer(const Model& model, Monitor& monitor)
    : model_(model), monitor_(monitor), floats_(model), lanes_(kLanes, Face(model, monitor)) {
  Scaled negated = model.event;
  for (Integer& numerator : negated.numerators) numerator = -numerator;
  in_lanes(std::vector<int>{0}, [&](int lane, const std::vector<int>& /*slopes*/) {
    if (lane == 0) lowest_ = lanes_[lane].minimise(model.event, monitor);
    if (lane == kLanes - 1) highest_ = lanes_[lane].minimise(negated, monitor);
  });
}

Support Pricer::support_of(Rational slope, const Minimum& minimum) const {
  Sparse<Integer> weights = nonzeros(minimum.weights.numerators);
  for (auto& entry : weights) entry.first = minimum.states[entry.first];
  return {std::move(slope), minimum.value, model_.space.population().concentrate(std::move(weights)),
          minimum.weights.denominator};
}

ExactPricing Pricer::price(const Loss& loss, const Distribution& target, const ExactDuals& duals,
                           std::vector<Rational> slopes, const Rational& tolerance) {
  if (slopes.empty()) {
    for (const double slope : price(loss, target, duals.estimates(), estimate(tolerance)).slopes) {
      slopes.push_back(shortened(slope));
    }
  }
  if (slopes.empty()) slopes.emplace_back(0);
  std::sort(slopes.begin(), slopes.end(), std::greater<>());
  slopes.erase(std::unique(slopes.begin(), slopes.end()), slopes.end());

  const Envelope psi(duals.labels);
  const auto phi = [&](const Rational& x) -> Rational { return loss.risk(x).low - psi.at(x); };
  const auto height = [&](const ExactRay& ray) -> Rational {
    return -dot(duals.prices, ray.coordinates) / ray.mass;
  };
  const auto end_at = [&](const Minimum& end) {
    const ExactRay& ray = *end.ray->exact;
    return std::optional<Touch<Rational>>({ray.forecast, height(ray), std::nullopt, 0});
  };

  struct Lane {
    std::vector<Support> supports;
    std::vector<Line> lines;
    std::vector<RayPtr> rays;
  };
  std::vector<Lane> found(kLanes);
  found.front().rays = {lowest_.ray};
  found.back().rays.push_back(highest_.ray);
  const Rational slack = tolerance / 64;
  in_lanes(slopes, [&](int lane, const std::vector<Rational>& share) {
    const auto probe = [&](const Rational& slope) {
      Scaled functional = duals.prices;
      for (Integer& numerator : functional.numerators) numerator = -numerator;
      add_multiple(functional, slope, model_.event);
      const Minimum minimum = lanes_[lane].minimise(functional, monitor_, slack);
      found[lane].supports.push_back(support_of(slope, minimum));
      found[lane].lines.push_back({minimum.floor, -slope});
      found[lane].rays.push_back(minimum.ray);
      const Rational& forecast = minimum.ray->exact->forecast;
      return std::optional<Touch<Rational>>(
          {forecast, minimum.value - slope * forecast, slope, minimum.floor});
    };
    trace_hull<Rational>(lane == 0 ? end_at(lowest_) : std::nullopt, share,
                         lane == kLanes - 1 ? end_at(highest_) : std::nullopt, tolerance, 0, probe,
                         phi);
  });

  ExactPricing pricing;
  std::vector<Line> lines;
  for (Lane& lane : found) {
    std::ranges::move(lane.lines, std::back_inserter(lines));
    std::ranges::move(lane.supports, std::back_inserter(pricing.proof.lines));
  }
  const Envelope hull(lines);
  const Rational& low = lowest_.value;
  const Rational high = -highest_.value;
  Rational least = std::min<Rational>(phi(low) + hull.at(low), phi(high) + hull.at(high));
  for (int k = 0; k < count_of(hull.corners()); ++k) {
    monitor_.poll();
    const Rational& x = hull.corners()[k];
    if (low < x && x < high) least = std::min<Rational>(least, phi(x) + hull.pieces()[k].at(x));
  }
  for (const Lane& lane : found) {
    for (const RayPtr& ray : lane.rays) {
      const Rational& x = ray->exact->forecast;
      if (sgn(least) < 0 && loss.risk(x).high - psi.at(x) + height(*ray->exact) < 0) {
        pricing.columns.push_back({ray, psi.line_at(x)});
      }
    }
  }
  pricing.bound = dual_objective(model_, target, duals) + least;
  pricing.proof.prices =
      model_.space.population().concentrate(model_.space.as_states(duals.prices, monitor_));
  pricing.proof.labels = psi.pieces();
  pricing.proof.lowest = support_of(1, lowest_);
  pricing.proof.highest = support_of(-1, highest_);
  return pricing;
}

}  // namespace expertagg::detail
