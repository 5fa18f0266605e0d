#include <algorithm>

#include "algorithms/pricer.hpp"
#include "numeric/enclosure.hpp"
#include "numeric/envelope.hpp"

namespace expertagg::detail {
namespace {

Rational shortened(double value) { return round_down(exactly(value), 60); }

Support on_caller_states(const Model& model, Support support) {
  support.weights = model.space.population().concentrate(std::move(support.weights));
  return support;
}

// The line under all rays that a support proves, as a function of the forecast.
Line floor_of(const Model& model, const Support& support) {
  const Scaled& prior = model.space.population().state_prior;
  Rational least;
  for (const auto& [state, weight] : support.weights) {
    if (sgn(weight) < 0) least = std::min(least, ratio(weight, prior.numerators[state]));
  }
  return {support.intercept + least * prior.denominator / support.denominator, -support.slope};
}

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

Rational least_reduced_cost(const Model& model, const Loss& loss, const BoundProof& proof,
                            Monitor& monitor) {
  std::vector<Line> lines;
  lines.reserve(proof.lines.size());
  for (const Support& support : proof.lines) lines.push_back(floor_of(model, support));
  const Envelope hull(lines);
  const Envelope psi(proof.labels);
  const auto reduced_cost = [&](const Rational& x) -> Rational {
    monitor.poll();
    return loss.risk(x).low - psi.at(x) + hull.at(x);
  };
  const Rational& low = proof.lowest.intercept;
  const Rational high = -proof.highest.intercept;
  Rational least = std::min(reduced_cost(low), reduced_cost(high));
  for (const Rational& x : hull.corners()) {
    if (low < x && x < high) least = std::min(least, reduced_cost(x));
  }
  return least;
}

ExactDuals rounded(const FloatDuals& duals) {
  std::vector<Rational> prices;
  prices.reserve(duals.prices.size());
  for (const double price : duals.prices) prices.push_back(shortened(price));
  ExactDuals result{scaled(prices), {}};
  for (const FloatLine& line : duals.labels) {
    result.labels.push_back({shortened(line.intercept), shortened(line.slope)});
  }
  return result;
}

Pricer::Pricer(const Model& model, Monitor& monitor)
    : model_(model), monitor_(monitor), floats_(model), lanes_(2, Face(model, monitor)) {
  for_each_lane(2, [&](int end) {
    (end == 0 ? lowest_ : highest_) =
        lanes_[end].minimise(end == 0 ? model.event : negated(model.event), monitor);
  });
  const int more = model.space.rank() < 20 || model.space.rank() > 1000 ? 0 : kLanes / 2 - 1;
  lanes_.insert(lanes_.end(), more, lanes_.back());
  lanes_.insert(lanes_.begin(), more, lanes_.front());
}

void Pricer::for_each_lane(int count, const std::function<void(int)>& task) {
  if (model_.space.rank() >= 20) return monitor_.for_each(count, task);
  for (int lane = 0; lane < count; ++lane) task(lane);
}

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
    for (const double slope : price(loss, target, duals.estimates(), estimate(tolerance)).slopes) {
      slopes.push_back(shortened(slope));
    }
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
