#include <algorithm>
#include <cmath>
#include <limits>

#include "generation/pricer.hpp"

namespace expertagg::detail {
namespace {

// The simplex cannot tell apart forecasts or slopes that are closer than this.
constexpr double kResolution = 1e-11;
// First slopes, and the points that they are measured at, are at least this far apart.
constexpr double kFirstSpacing = 1e-6;
// A share that has found this many vertices is tracing rounding errors.
constexpr int kMostVertices = 1000;
constexpr int kMostVerticesPerRank = 20;

// Near the optimum the hull lies close to phi, so phi's own slopes are a good first guess.
template <class Phi>
std::vector<double> first_slopes(const Phi& phi, double low, double high, int count) {
  std::vector<double> slopes;
  const double step = std::max(high - low, kFirstSpacing) / count;
  for (int k = 0; k < count; ++k) {
    const double x = std::min(low + k * step, 1 - step);
    const double slope = (phi(x + step) - phi(x)) / step;
    if (slopes.empty() || slope < slopes.back() - kFirstSpacing) slopes.push_back(slope);
  }
  return slopes;
}

// The slopes of as few vertices as keep the bound at every corner at or over `least`.
template <class Phi>
std::vector<double> needed_slopes(const std::vector<Touch<double>>& touches, double least,
                                  const Phi& phi) {
  std::vector<double> slopes;
  int kept = 0;
  for (int k = 1; k + 1 < count_of(touches); ++k) {
    const Touch<double>& next = touches[k + 1];
    if ((touches[kept].slope || next.slope) && corner_bound(touches[kept], next, phi) >= least) {
      continue;
    }
    slopes.push_back(*touches[k].slope);
    kept = k;
  }
  return slopes;
}

}  // namespace

FloatPricing Pricer::price(const Loss& loss, const Distribution& target, const FloatDuals& duals,
                           double tolerance) {
  const auto phi = [&](double x) { return loss.estimate(std::clamp(x, 0.0, 1.0)) - duals.psi(x); };
  const auto end_at = [&](const Minimum& end) {
    return Touch<double>{.forecast = end.ray->forecast, .price = duals.price(*end.ray)};
  };

  std::vector<std::vector<RayPtr>> found(faces_.size());
  std::vector<double> spent(faces_.size());
  const auto is_spent = [&](int share) {
    return work_ + spent[share] * count_of(spent) > most_work_;
  };
  const auto probe = [&](int share, Face& face, double slope) -> std::optional<Touch<double>> {
    if (count_of(found[share]) > kMostVertices + kMostVerticesPerRank * model_.space.rank())
      return std::nullopt;
    if (is_spent(share)) return std::nullopt;
    std::vector<double> functional(duals.prices.size());
    for (int k = 0; k < count_of(functional); ++k)
      functional[k] = slope * floats_.event[k] - duals.prices[k];
    const double before = face.work();
    const RayPtr ray = face.propose(functional, monitor_);
    spent[share] += face.work() - before;
    if (!ray) return std::nullopt;
    found[share].push_back(ray);
    const double ray_price = duals.price(*ray);
    return Touch<double>{.forecast = ray->forecast,
                         .price = ray_price,
                         .slope = slope,
                         .intercept = slope * ray->forecast - ray_price};
  };
  const std::vector<double> slopes =
      first_slopes(phi, lowest_.ray->forecast, highest_.ray->forecast, kShares);
  const std::vector<Touch<double>> touches =
      trace(end_at(lowest_), slopes, end_at(highest_), tolerance, kResolution, probe, phi);
  is_exhausted_ = is_spent(static_cast<int>(std::ranges::max_element(spent) - spent.begin()));
  for (const double work : spent) work_ += work;

  FloatPricing pricing{.rays = {lowest_.ray, highest_.ray},
                       .bound = -std::numeric_limits<double>::infinity()};
  for (const std::vector<RayPtr>& rays : found)
    pricing.rays.insert(pricing.rays.end(), rays.begin(), rays.end());
  if (touches.size() < 3) return pricing;
  double least = std::numeric_limits<double>::infinity();
  for (int k = 1; k < count_of(touches); ++k) {
    least = std::min(least, corner_bound(touches[k - 1], touches[k], phi));
  }
  pricing.slopes = needed_slopes(touches, std::min(least, -tolerance), phi);
  pricing.bound = least;
  for (const auto& [k, value] : model_.space.ones())
    pricing.bound += duals.prices[k] * estimate(value);
  for (const Atom& atom : target.atoms()) {
    pricing.bound += estimate(atom.mass) * duals.psi(estimate(atom.prediction));
  }
  return pricing;
}

}  // namespace expertagg::detail
