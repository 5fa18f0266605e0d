#include "solve/targets.hpp"

#include <algorithm>
#include <exception>
#include <string>

namespace expertagg::detail {
namespace {

void validate_noise(const SolveOptions& options) {
  if (!options.target_noise.empty() && options.target_noise.size() != options.targets.size()) {
    throw InputError("target_noise needs one entry for each target");
  }
  for (const Rational& noise : options.target_noise) {
    if (sgn(noise) < 0 || noise > 1) throw InputError("target_noise must be from 0 to 1");
  }
  if (options.base_rate_noise && sgn(*options.base_rate_noise) < 0) {
    throw InputError("base_rate_noise must be at least 0");
  }
}

// An input is exact, whatever the options say.
Rational noise_of(const SolveOptions& options, int target) {
  const bool is_exact =
      options.target_noise.empty() || std::holds_alternative<int>(options.targets[target]);
  return is_exact ? Rational() : options.target_noise[target];
}

Distribution shrunk(const Distribution& distribution, const Rational& centre,
                    const Rational& factor) {
  std::vector<Atom> atoms = distribution.atoms();
  for (Atom& atom : atoms) atom.prediction = centre + (atom.prediction - centre) * factor;
  return Distribution(std::move(atoms));
}

Distribution onto_base_rate(const Distribution& target, const Rational& base_rate,
                            const Rational& noise) {
  const Rational& mean = target.mean();
  if (mean == base_rate || abs(mean - base_rate) > noise) return target;
  // Shrinking towards an end keeps the forecasts in [0, 1].
  const Rational end = mean < base_rate ? 1 : 0;
  return shrunk(target, end, (base_rate - end) / (mean - end));
}

std::vector<Distribution> resolve_targets(const Model& model, const SolveOptions& options) {
  std::vector<Distribution> targets;
  for (int t = 0; t < count_of(options.targets); ++t) {
    if (const auto* given = std::get_if<Distribution>(&options.targets[t])) {
      const Rational noise =
          std::max(noise_of(options, t), options.base_rate_noise.value_or(model.noise));
      targets.push_back(onto_base_rate(*given, model.base_rate, noise));
      continue;
    }
    const int index = std::get<int>(options.targets[t]);
    if (index < 0 || index >= count_of(model.experts)) {
      throw InputError("target " + std::to_string(index) + " is not the index of an expert");
    }
    targets.push_back(model.distribution(index));
  }
  return targets;
}

void require_mean(const Distribution& target, const Rational& base_rate) {
  const Rational& mean = target.mean();
  if (mean == base_rate) return;
  throw InfeasibleTargetError("no calibrated expert dominates the target: its mean " + brief(mean) +
                                  " differs from the base rate " + brief(base_rate) + " by " +
                                  brief(mean - base_rate),
                              InfeasibleTargetError::Reason::kMean);
}

std::vector<Distribution> eased(std::vector<Distribution> targets, const SolveOptions& options) {
  for (int t = 0; t < count_of(targets); ++t) {
    targets[t] = shrunk(targets[t], targets[t].mean(), 1 - noise_of(options, t));
  }
  return targets;
}

}  // namespace

Solution solve_for_targets(const Model& model, const SolveOptions& options,
                           const std::function<Solution(std::vector<Distribution>)>& solve) {
  validate_noise(options);
  const std::vector<Distribution> targets = resolve_targets(model, options);
  try {
    for (const Distribution& target : targets) require_mean(target, model.base_rate);
    return solve(targets);
  } catch (InfeasibleTargetError& error) {
    error.targets = targets;
    std::vector<Distribution> easier = eased(targets, options);
    if (error.reason == InfeasibleTargetError::Reason::kMean || easier == targets) throw;
    const std::exception_ptr first = std::current_exception();
    try {
      return solve(std::move(easier));
    } catch (const InfeasibleTargetError&) {
      std::rethrow_exception(first);  // the one about the caller's own targets
    }
  }
}

}  // namespace expertagg::detail
