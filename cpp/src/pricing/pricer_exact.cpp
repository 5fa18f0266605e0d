#include <algorithm>

#include "numeric/envelope.hpp"
#include "pricing/pricer.hpp"

namespace expertagg::detail {
namespace {

Support on_caller_states(const Model& model, Support support) {
  support.weights = model.space.population().concentrate(std::move(support.weights));
  return support;
}

}  // namespace

BoundProof Pricer::start_proof(const Scaled& prices) const {
  return {model_.space.population().concentrate(model_.space.as_states(prices, monitor_)),
          {},
          {},
          on_caller_states(model_, support_of(1, lowest_)),
          on_caller_states(model_, support_of(-1, highest_))};
}

ExactPricing Pricer::price(const Loss& loss, const Distribution& target, const ExactDuals& duals,
                           std::vector<Rational> slopes, const Rational& tolerance) {
  if (slopes.empty()) {
    slopes = rounded(price(loss, target, duals.estimates(), estimate(tolerance)).slopes);
  }
  if (slopes.empty()) slopes.emplace_back(0);
  std::sort(slopes.begin(), slopes.end(), std::greater<>());
  slopes.erase(std::unique(slopes.begin(), slopes.end()), slopes.end());

  const Envelope psi(duals.labels);
  const auto phi = [&](const Rational& x) -> Rational { return loss.risk(x).low - psi.at(x); };
  const auto end_at = [&](const Minimum& end) {
    const ExactRay& ray = *end.ray->exact;
    return Touch<Rational>{ray.forecast, duals.height(ray), std::nullopt, 0};
  };

  struct Lane {
    std::vector<Support> supports;
    std::vector<RayPtr> rays;
  };
  std::vector<Lane> found(lanes_.size());
  found.front().rays = {lowest_.ray};
  found.back().rays.push_back(highest_.ray);
  const Rational slack = tolerance / 64;
  const auto probe = [&](int lane, Face& face, const Rational& slope) {
    Scaled functional = negated(duals.prices);
    add_multiple(functional, slope, model_.event);
    const Minimum minimum = face.minimise(functional, monitor_, slack);
    found[lane].supports.push_back(on_caller_states(model_, support_of(slope, minimum)));
    found[lane].rays.push_back(minimum.ray);
    const Rational& forecast = minimum.ray->exact->forecast;
    return std::optional<Touch<Rational>>(
        {forecast, minimum.value - slope * forecast, slope, minimum.floor});
  };
  trace<Rational>(end_at(lowest_), slopes, end_at(highest_), tolerance, 0, probe, phi);

  ExactPricing pricing{{}, 0, start_proof(duals.prices)};
  pricing.proof.labels = psi.pieces();
  for (Lane& lane : found)
    std::ranges::move(lane.supports, std::back_inserter(pricing.proof.lines));
  const Rational least = least_reduced_cost(model_, loss, pricing.proof, monitor_);
  for (const Lane& lane : found) {
    for (const RayPtr& ray : lane.rays) {
      const Rational& x = ray->exact->forecast;
      if (sgn(least) < 0 && loss.risk(x).high - psi.at(x) + duals.height(*ray->exact) < 0) {
        pricing.columns.push_back({ray, psi.line_at(x)});
      }
    }
  }
  pricing.bound = dual_objective(model_, target, duals) + least;
  return pricing;
}

}  // namespace expertagg::detail
