#include "generation/pricer.hpp"

#include <algorithm>

#include "base/envelope.hpp"

namespace expertagg::detail {
namespace {

// Under this rank an LP costs less than starting a thread, and two shares are enough.
constexpr int kThreadedPricingRank = 20;
// Over this rank, more than two dense inverses would take too much memory.
constexpr int kHeavyRank = 1000;

SupportingLine on_caller_states(const Model& model, SupportingLine line) {
  line.weights = model.space.population().concentrate(std::move(line.weights));
  return line;
}

}  // namespace

Pricer::Pricer(const Model& model, Monitor& monitor)
    : model_(model), monitor_(monitor), floats_(model), faces_(2, Face(model, monitor)) {
  for_each_share(2, [&](int end) {
    (end == 0 ? lowest_ : highest_) =
        faces_[end].minimise(end == 0 ? model.event : negated(model.event), monitor);
  });
  const int more = model.space.rank() < kThreadedPricingRank || model.space.rank() > kHeavyRank
                       ? 0
                       : kShares / 2 - 1;
  faces_.insert(faces_.end(), more, faces_.back());
  faces_.insert(faces_.begin(), more, faces_.front());
}

void Pricer::for_each_share(int count, const std::function<void(int)>& task) {
  if (model_.space.rank() >= kThreadedPricingRank) return monitor_.for_each(count, task);
  for (int share = 0; share < count; ++share) task(share);
}

BoundProof Pricer::start_proof(const Scaled& prices) const {
  return {.prices = model_.space.population().concentrate(model_.space.as_states(prices, monitor_)),
          .lowest = on_caller_states(model_, line_of(1, lowest_)),
          .highest = on_caller_states(model_, line_of(-1, highest_))};
}

ExactPricing Pricer::price(const Loss& loss, const Distribution& target, const ExactDuals& duals,
                           std::vector<Rational> slopes, const Rational& tolerance) {
  if (slopes.empty()) {
    slopes = rounded(price(loss, target, duals.estimates(), estimate(tolerance)).slopes);
  }
  if (slopes.empty()) slopes.emplace_back(0);
  std::sort(slopes.begin(), slopes.end(), std::greater<>());
  slopes.erase(std::unique(slopes.begin(), slopes.end()), slopes.end());

  const Envelope psi(duals.psi_lines);
  const auto phi = [&](const Rational& x) -> Rational { return loss.risk(x).low - psi.at(x); };
  const auto end_at = [&](const Minimum& end) {
    const ExactRay& ray = *end.ray->exact;
    return Touch<Rational>{.forecast = ray.forecast, .price = duals.price(ray)};
  };

  struct Share {
    std::vector<SupportingLine> lines;
    std::vector<RayPtr> rays;
  };
  std::vector<Share> found(faces_.size());
  found.front().rays = {lowest_.ray};
  found.back().rays.push_back(highest_.ray);
  // A line that may be off by this small part of the tolerance rarely needs exact pivots.
  constexpr int kSlivers = 64;
  const Rational slack = tolerance / kSlivers;
  const auto probe = [&](int share, Face& face, const Rational& slope) {
    Scaled functional = negated(duals.prices);
    add_multiple(functional, slope, model_.event);
    const Minimum minimum = face.minimise(functional, monitor_, slack);
    found[share].lines.push_back(on_caller_states(model_, line_of(slope, minimum)));
    found[share].rays.push_back(minimum.ray);
    const Rational& forecast = minimum.ray->exact->forecast;
    return std::optional<Touch<Rational>>({.forecast = forecast,
                                           .price = slope * forecast - minimum.value,
                                           .slope = slope,
                                           .intercept = minimum.floor});
  };
  trace<Rational>(end_at(lowest_), slopes, end_at(highest_), tolerance, 0, probe, phi);

  ExactPricing pricing{.proof = start_proof(duals.prices)};
  pricing.proof.labels = psi.pieces();
  for (Share& share : found)
    std::ranges::move(share.lines, std::back_inserter(pricing.proof.lines));
  const Rational least = least_reduced_cost(model_, loss, pricing.proof, monitor_);
  for (const Share& share : found) {
    for (const RayPtr& ray : share.rays) {
      const Rational& x = ray->exact->forecast;
      if (sgn(least) < 0 && loss.risk(x).high - psi.at(x) - duals.price(*ray->exact) < 0) {
        pricing.columns.push_back({ray, psi.line_at(x)});
      }
    }
  }
  pricing.bound = dual_objective(model_, target, duals) + least;
  return pricing;
}

}  // namespace expertagg::detail
