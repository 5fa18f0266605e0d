#include "solve/request.hpp"

#include <string>

#include "numeric/enclosure.hpp"
#include "solve/assemble.hpp"

namespace expertagg::detail {
namespace {

std::vector<Distribution> resolve(const Model& model, const std::vector<Target>& targets) {
  std::vector<Distribution> distributions;
  for (const Target& target : targets) {
    const int* index = std::get_if<int>(&target);
    if (index != nullptr && (*index < 0 || *index >= count_of(model.experts))) {
      throw InputError("target " + std::to_string(*index) + " is not the index of an expert");
    }
    distributions.push_back(index != nullptr ? model.distribution(*index)
                                             : std::get<Distribution>(target));
    if (const Rational& mean = distributions.back().mean(); mean != model.base_rate) {
      throw InfeasibleTargetError("no calibrated expert dominates the target: its mean " +
                                      brief(mean) + " differs from the base rate " +
                                      brief(model.base_rate) + " by " +
                                      brief(mean - model.base_rate),
                                  InfeasibleTargetError::Reason::kMean);
    }
  }
  return distributions;
}

}  // namespace

Request::Request(const Model& model, const SolveOptions& options)
    : model_(model),
      options_(options),
      targets_(resolve(model, options.targets)),
      target_(targets_.empty() ? Distribution({{model.base_rate, 1}}) : join(targets_)) {
  for (int t = count_of(targets_) - 1; t >= 0; --t) {
    const int* index = std::get_if<int>(&options.targets[t]);
    if (index != nullptr) guide_ = *index;
    if (index != nullptr && targets_[t] == target_) leading_input_ = *index;
  }
}

Incumbent Request::first_incumbent(const Loss& loss, bool deterministic) const {
  Incumbent incumbent;
  if (target_.size() == 1) incumbent.offer({piece_of(model_, model_.space.ones())}, loss);
  for (int j = 0; j < count_of(model_.experts); ++j) {
    if (deterministic && !model_.experts[j].is_deterministic()) continue;
    if (dominates(model_.distribution(j), target_)) incumbent.offer(pieces_of(model_, j), loss);
  }
  return incumbent;
}

Solution Request::solution(Incumbent incumbent, const Loss& loss, Status status,
                           bool must_be_deterministic) const {
  if (incumbent.pieces.empty()) throw TimeLimitError();
  Distribution distribution = distribution_of(incumbent.pieces);
  if (!dominates(distribution, target_))
    throw SolverError("the result does not dominate its target");
  const bool improved = distribution != target_;
  std::optional<int> unchanged = improved ? std::nullopt : leading_input_;
  if (unchanged && must_be_deterministic && !model_.experts[*unchanged].is_deterministic()) {
    unchanged.reset();
  }

  Monitor monitor({std::nullopt, 1, options_.control.interrupt, nullptr});
  Assembly assembly =
      unchanged ? assemble_input(model_, *unchanged)
                : assemble(model_, incumbent.pieces, guide_, options_.deterministic, monitor);
  Certificate certificate{std::move(assembly.atoms), {}, std::move(incumbent.proof)};
  for (const Distribution& target : targets_) {
    monitor.poll();
    certificate.couplings.push_back(martingale_coupling(target, distribution));
  }
  Interval value = loss.expected(distribution);
  Rational bound = incumbent.bound.value_or(std::min(loss.risk(0).low, loss.risk(1).low));
  if (bound > value.high) throw InputError("the loss is not proper: its Bayes risk is not concave");
  if (!loss.is_rational) bound = double_below(bound - (Rational(1) >> 64));
  return {std::move(assembly.expert),
          std::move(distribution),
          target_,
          unchanged,
          improved,
          status,
          std::move(value),
          std::move(bound),
          std::nullopt,
          std::move(certificate)};
}

}  // namespace expertagg::detail
