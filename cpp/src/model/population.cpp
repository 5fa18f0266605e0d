#include "model/population.hpp"

#include <algorithm>
#include <bit>

#include "base/scramble.hpp"

namespace expertagg::detail {
namespace {

constexpr int kStatesPerPoll = 4096;

bool look_alike(const std::vector<Expert>& experts, int first, int second) {
  return std::all_of(experts.begin(), experts.end(), [&](const Expert& expert) {
    return std::ranges::equal(expert.draws(first), expert.draws(second));
  });
}

std::uint64_t fingerprint(const std::vector<Expert>& experts, int state) {
  std::uint64_t hash = 0;
  for (const Expert& expert : experts) {
    for (const Expert::Draw& draw : expert.draws(state)) {
      hash = scramble(hash + draw.report + (static_cast<std::uint64_t>(draw.chance) << 32U));
    }
  }
  return hash;
}

}  // namespace

Population::Population(const std::vector<Expert>& experts, Scaled weights, Monitor& monitor)
    : state_prior(std::move(weights)), class_of_state(state_prior.size(), -1) {
  const std::vector<Integer>& weight = state_prior.numerators;
  const std::size_t mask = std::bit_ceil(2 * weight.size()) - 1;
  std::vector<int> table(mask + 1, -1);
  const auto slot_of = [&](int state) -> int& {
    std::size_t slot = fingerprint(experts, state) & mask;
    while (table[slot] >= 0 && !look_alike(experts, state, representative[table[slot]])) {
      slot = (slot + 1) & mask;
    }
    return table[slot];
  };

  prior.denominator = state_prior.denominator;
  prior.numerators.reserve(weight.size());
  for (int state = 0; state < state_prior.size(); ++state) {
    if (state % kStatesPerPoll == 0) monitor.poll();
    if (sgn(weight[state]) == 0) continue;
    int& found = slot_of(state);
    if (found < 0) {
      found = size();
      representative.push_back(state);
      prior.numerators.push_back(weight[state]);
    } else {
      prior.numerators[found] += weight[state];
      if (weight[state] > weight[representative[found]]) representative[found] = state;
    }
    class_of_state[state] = found;
  }
  for (int state = 0; state < state_prior.size(); ++state) {
    if (sgn(weight[state]) == 0) class_of_state[state] = slot_of(state);
  }
  float_prior = prior.estimates();
}

}  // namespace expertagg::detail
