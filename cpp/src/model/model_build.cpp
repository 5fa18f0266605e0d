#include <algorithm>
#include <string>

#include "expertagg/errors.hpp"
#include "model/denoise.hpp"
#include "model/model.hpp"
#include "model/pinning.hpp"
#include "model/reconcile.hpp"

namespace expertagg::detail {
namespace {

std::string name_of(const ProblemOptions& options, int index) {
  return options.names.empty() ? "expert " + std::to_string(index) : options.names[index];
}

void validate(const std::vector<Expert>& experts, const ProblemOptions& options) {
  if (experts.empty()) throw InputError("a problem needs at least one expert");
  for (const std::size_t size : {options.names.size(), options.kernel_noise.size()}) {
    if (size != 0 && size != experts.size()) {
      throw InputError("names and kernel_noise need one entry for each expert");
    }
  }
  if (sgn(options.tolerance) < 0) throw InputError("tolerance must be at least 0");
  if (sgn(options.noise) < 0) throw InputError("noise must be at least 0");
  for (int j = 1; j < count_of(experts); ++j) {
    if (experts[j].states() != experts[0].states()) {
      throw InputError(name_of(options, j) + " has " + std::to_string(experts[j].states()) +
                       " states, but " + name_of(options, 0) + " has " +
                       std::to_string(experts[0].states()));
    }
  }
}

Scaled normalised(const std::vector<Rational>& weights, int states) {
  if (weights.empty()) return {std::vector<Integer>(states, 1), states};
  if (count_of(weights) != states) {
    throw InputError("there are " + std::to_string(weights.size()) + " weights for " +
                     std::to_string(states) + " states");
  }
  Scaled prior = scaled(weights);
  prior.denominator = 0;
  for (int state = 0; state < states; ++state) {
    if (sgn(prior.numerators[state]) < 0) {
      throw InputError("the weight of state " + std::to_string(state) + " is negative");
    }
    prior.denominator += prior.numerators[state];
  }
  if (sgn(prior.denominator) == 0) throw InputError("every weight is 0");
  return prior;
}

Allowance allowance_of(const ProblemOptions& options) {
  Allowance allowance{.granted = std::max(options.tolerance, options.noise)};
  if (!options.auto_tolerance) allowance.most = options.tolerance + options.noise;
  return allowance;
}

Reports reports_of(const std::vector<Expert>& experts, const Space& space) {
  Reports reports;
  for (const Expert& expert : experts) {
    reports.forecasts.insert(reports.forecasts.end(), expert.predictions().begin(),
                             expert.predictions().end());
  }
  for (int r = 0; r < reports.size(); ++r)
    reports.masses.push_back(dot(space.mass(), space.report(r)));
  return reports;
}

}  // namespace

Model build_model(std::vector<Expert> experts, const std::vector<Rational>& weights,
                  const ProblemOptions& options, Monitor& monitor) {
  validate(experts, options);
  Scaled prior = normalised(weights, experts.front().states());
  if (std::ranges::any_of(options.kernel_noise, [](double noise) { return noise > 0; })) {
    const Population population(experts, prior, monitor);
    experts = denoise(std::move(experts), population, options.kernel_noise, monitor);
  }
  Space space(experts, std::move(prior), monitor);
  Reports reports = reports_of(experts, space);

  const auto describe = [&](int report) {
    int index = 0;
    while (report >= experts[index].reports()) report -= experts[index++].reports();
    return name_of(options, index) + " says " + brief(experts[index].predictions()[report]);
  };
  auto [y, tolerance, plausible] =
      reconcile(space, reports, allowance_of(options), describe, monitor);
  std::vector<Rational> given = reports.forecasts;
  if (sgn(tolerance) > 0) reports.forecasts = forecasts_under(space, reports, y);
  auto next = reports.forecasts.begin();
  for (Expert& expert : experts) {
    expert = expert.with_predictions({next, next + expert.reports()});
    next += expert.reports();
  }

  Sparse<Rational> proof;
  if (options.use_bounds) proof = find_pinning(space, reports, y, monitor);
  if (!proof.empty()) {
    experts.push_back(pinning_expert(space, proof, y));
    space = Space(experts, space.population().state_prior, monitor);
    reports = reports_of(experts, space);
  }

  Scaled event = space.functional(reports.event_masses(), monitor);
  Rational base_rate = dot(event, space.ones());
  const bool is_least = options.auto_tolerance && tolerance > allowance_of(options).granted;
  return {.experts = std::move(experts),
          .space = std::move(space),
          .reports = std::move(reports),
          .given_forecasts = std::move(given),
          .tolerance = std::move(tolerance),
          .is_least_tolerance = is_least,
          .noise = options.noise,
          .pinning_proof = std::move(proof),
          .event = std::move(event),
          .base_rate = std::move(base_rate),
          .plausible = std::move(plausible),
          .explanation = std::move(y)};
}

}  // namespace expertagg::detail
