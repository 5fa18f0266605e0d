#include "solve/request.hpp"

#include <algorithm>

#include "base/enclosure.hpp"
#include "solve/assemble.hpp"

namespace expertagg::detail {

Request::Request(const Model& model, const SolveOptions& options, std::vector<Distribution> targets)
    : model_(model),
      options_(options),
      targets_(std::move(targets)),
      target_(targets_.empty() ? Distribution({{model.base_rate, 1}}) : join(targets_)) {
  for (int t = count_of(targets_) - 1; t >= 0; --t) {
    const int* index = std::get_if<int>(&options.targets[t]);
    if (index != nullptr) guide_ = *index;
    if (index != nullptr && targets_[t] == target_) leading_input_ = *index;
  }
}

Incumbent Request::first_incumbent(const Loss& loss, Experts allowed) const {
  Incumbent incumbent;
  if (target_.size() == 1) incumbent.offer({piece_of(model_, model_.space.ones())}, loss);
  for (int j = 0; j < count_of(model_.experts); ++j) {
    if (allowed == Experts::kDeterministic && !model_.experts[j].is_deterministic()) continue;
    if (dominates(model_.distribution(j), target_)) incumbent.offer(pieces_of(model_, j), loss);
  }
  return incumbent;
}

std::vector<Sparse<Rational>> Request::combinations(const std::vector<Piece>& pieces) const {
  Monitor monitor({.threads = 1, .interrupt = options_.control.interrupt});
  std::vector<Sparse<Rational>> atoms;
  for (const auto& [ray, weight] : pieces) {
    monitor.poll();
    Sparse<Rational> coordinates;
    for (const auto& [k, value] : ray->exact->coordinates)
      coordinates.emplace_back(k, weight * value);
    atoms.push_back(model_.space.as_reports(coordinates, monitor));
  }
  return atoms;
}

Solution Request::solution(Incumbent incumbent, const Loss& loss, Status status,
                           Experts allowed) const {
  if (incumbent.pieces.empty() && !leading_input_) {
    throw TimeLimitError(
        "time_limit ran out before any valid answer was found; allow more time, or take one input "
        "as the target, which is valid from the start");
  }
  if (incumbent.pieces.empty()) throw TimeLimitError();
  Distribution distribution = distribution_of(incumbent.pieces);
  if (!dominates(distribution, target_))
    throw SolverError("the result does not dominate its target");
  const bool improved = distribution != target_;
  std::optional<int> unchanged = improved ? std::nullopt : leading_input_;
  if (unchanged && allowed == Experts::kDeterministic &&
      !model_.experts[*unchanged].is_deterministic()) {
    unchanged.reset();
  }

  Monitor monitor({.threads = 1, .interrupt = options_.control.interrupt});
  Assembly assembly =
      unchanged ? assemble_input(model_, *unchanged)
                : assemble(model_, incumbent.pieces, guide_, options_.deterministic, monitor);
  Certificate certificate{.atoms = std::move(assembly.combinations),
                          .bound = std::move(incumbent.proof)};
  for (const Distribution& target : targets_) {
    monitor.poll();
    certificate.couplings.push_back(martingale_coupling(target, distribution));
  }
  Interval value = loss.expected(distribution);
  Rational bound = incumbent.bound.value_or(trivial_bound(loss));
  if (bound > value.high) throw InputError("the loss is not proper: its Bayes risk is not concave");
  // A checker may round an irrational loss differently, so the bound is lowered a little to stay
  // provable.
  constexpr int kAllowanceBits = 64;
  const auto is_zero_at = [&](int end) { return loss.risk(end).high == 0; };
  const bool is_plain_zero = bound == 0 && !incumbent.bound && is_zero_at(0) && is_zero_at(1);
  if (!loss.is_rational && !is_plain_zero)
    bound = double_below(bound - (Rational(1) >> kAllowanceBits));
  return {.expert = std::move(assembly.expert),
          .distribution = std::move(distribution),
          .target = target_,
          .unchanged = unchanged,
          .improved = improved,
          .status = status,
          .loss = std::move(value),
          .lower_bound = std::move(bound),
          .certificate = std::move(certificate),
          .targets = targets_};
}

}  // namespace expertagg::detail
