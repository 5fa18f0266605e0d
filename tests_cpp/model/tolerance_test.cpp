#include <gtest/gtest.h>

#include "samples.hpp"

namespace expertagg {
namespace {

using samples::Planted;
using samples::q;

// Two constant experts, who can meet halfway at the least.
std::vector<Expert> apart_by(const Rational& gap) {
  return {Expert::from_forecasts({q(1, 2)}), Expert::from_forecasts({q(1, 2) + gap})};
}

TEST(Tolerance, AutomaticIsTheLeastThatWorks) {
  const Problem problem(apart_by(q(1, 10)), {}, {.auto_tolerance = true});
  EXPECT_EQ(problem.tolerance(), q(1, 20));
  EXPECT_EQ(problem.base_rate(), q(11, 20));
  EXPECT_EQ(Problem(apart_by(0), {}, {.auto_tolerance = true}).tolerance(), 0);
  EXPECT_EQ(
      Problem(apart_by(q(1, 10)), {}, {.tolerance = q(1, 5), .auto_tolerance = true}).tolerance(),
      q(1, 5));
}

TEST(Tolerance, NoiseComesOnTopOfItAndNoMore) {
  const ProblemOptions options{.tolerance = q(1, 100), .noise = q(1, 1000)};
  EXPECT_EQ(Problem(apart_by(q(1, 100)), {}, options).tolerance(), q(1, 100));
  EXPECT_EQ(Problem(apart_by(q(22, 1000)), {}, options).tolerance(), q(11, 1000));
  EXPECT_THROW(Problem(apart_by(q(22'001, 1'000'000)), {}, options), InconsistentExpertsError);
  EXPECT_EQ(Problem(apart_by(q(1, 1000)), {}, {.noise = q(1, 1000)}).tolerance(), q(1, 1000));
  EXPECT_THROW(Problem(apart_by(0), {}, {.noise = -1}), InputError);
}

TEST(Tolerance, OneThatIsFoundGivesTheSameReportsAsWhenStated) {
  for (unsigned seed = 0; seed < 12; ++seed) {
    Planted planted(seed, seed < 10 ? 12 : 1500, seed < 10 ? 3 : 5, 4);
    const Integer scale = seed % 2 == 0 ? 100 : 10'000'000'000'000;
    for (Expert& expert : planted.experts) {
      std::vector<Rational> cut = expert.predictions();
      for (Rational& forecast : cut) forecast = ratio(Integer(forecast * scale), scale);
      expert = expert.with_predictions(cut);
    }
    const Problem found(planted.experts, planted.weights, {.auto_tolerance = true});
    const Problem stated(planted.experts, planted.weights, {.tolerance = found.tolerance()});
    for (std::size_t j = 0; j < planted.experts.size(); ++j) {
      EXPECT_EQ(found.experts()[j].predictions(), stated.experts()[j].predictions());
    }
    EXPECT_THROW(
        Problem(planted.experts, planted.weights, {.tolerance = found.tolerance() * q(999, 1000)}),
        InconsistentExpertsError);
  }
}

}  // namespace
}  // namespace expertagg
