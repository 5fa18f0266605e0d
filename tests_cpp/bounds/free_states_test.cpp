#include "bounds/free_states.hpp"

#include <gtest/gtest.h>

#include "large_samples.hpp"

namespace expertagg::detail {
namespace {

// One state is nearly half of the population, so its reports cannot let it reach either end.
Problem with_a_heavy_state(unsigned seed) {
  samples::Planted planted(seed, 600, 8, 3);
  planted.weights.front() = 2500;
  planted.truth.front() = samples::q(1, 2);
  samples::Random random(seed);
  for (Expert& expert : planted.experts) {
    std::vector<Sparse<Rational>> rows(3);
    for (int state = 0; state < 600; ++state) rows[random.below(3)].emplace_back(state, 1);
    expert = Expert::randomized(600, planted.rates(rows), rows);
  }
  return planted.problem();
}

TEST(FreeStates, AreMostStatesOfAWidePanelButNotOneThatTheReportsHold) {
  for (unsigned seed = 0; seed < 3; ++seed) {
    const Problem problem = with_a_heavy_state(seed);
    const Model& model = *problem.model();
    std::vector<bool> are_free(model.space.states());
    Monitor monitor;
    mark_free_states(model, are_free, monitor);
    EXPECT_GT(std::ranges::count(are_free, true), model.space.states() / 2);
    const std::vector<double>& prior = model.space.population().float_prior;
    EXPECT_FALSE(are_free[std::ranges::max_element(prior) - prior.begin()]);
  }
}

}  // namespace
}  // namespace expertagg::detail
