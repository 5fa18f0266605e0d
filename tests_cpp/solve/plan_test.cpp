#include "solve/plan.hpp"

#include <gtest/gtest.h>

#include <algorithm>

#include "large_samples.hpp"
#include "listed_cone.hpp"
#include "solve/dispatch.hpp"

namespace expertagg::detail {
namespace {

using samples::FirstAsTarget;
using Algorithms = std::vector<Algorithm>;

Algorithms planned(const Task& task, Question question, const PlanSettings& settings = {}) {
  Algorithms algorithms;
  for (const Step& step : make_plan(task, question, Method::kAuto, settings).steps)
    algorithms.push_back(step.algorithm);
  return algorithms;
}

TEST(Plan, FollowsTheRankTheEpsAndTheBaseRate) {
  using enum Algorithm;
  const auto for_areas = [](int count, const Rational& eps, const PlanSettings& settings = {}) {
    const FirstAsTarget sample(samples::areas(0, count, 3), Loss::brier(), eps);
    return planned(sample.task, Question::kLeastLoss, settings);
  };
  const Rational eps(1, 10'000);
  EXPECT_EQ(for_areas(20, 0), Algorithms{kColumnGeneration});
  EXPECT_EQ(for_areas(20, eps), (Algorithms{kColumnGeneration, kTangentProgram}));
  EXPECT_EQ(for_areas(200, eps),
            (Algorithms{kColumnGeneration, kInteriorPoint, kColumnGeneration, kTangentProgram}));
  EXPECT_EQ(for_areas(200, 0), (Algorithms{kDirectProof, kColumnGeneration}));
  EXPECT_EQ(for_areas(600, eps), (Algorithms{kInteriorPoint, kColumnGeneration, kTangentProgram}));
  EXPECT_EQ(for_areas(600, eps, {.rare_rate = 1}),
            (Algorithms{kDirectProof, kInteriorPoint, kColumnGeneration, kTangentProgram}));
  EXPECT_EQ(for_areas(600, eps, {.most_bytes = 0}),
            (Algorithms{kColumnGeneration, kTangentProgram}));
}

TEST(Plan, GivesOnlyASearchUnderATimeLimitAFallbackExpert) {
  using enum Algorithm;
  const FirstAsTarget small(samples::areas(0, 20, 3), Loss::brier(), 0);
  EXPECT_EQ(planned(small.task, Question::kLexicographic),
            (Algorithms{kLexicographicSearch, kDirectProof, kLexicographicSearch}));
  const FirstAsTarget large(samples::areas(0, 200, 3), Loss::brier(), 0);
  Monitor timed({.time_limit = HUGE_VAL});
  const Task task{large.task.model, large.target, large.loss, 0, timed};
  EXPECT_EQ(planned(task, Question::kLexicographic),
            (Algorithms{kDirectProof, kFallbackExpert, kLexicographicSearch}));
  EXPECT_EQ(planned(task, Question::kAnyGain), (Algorithms{kDirectProof, kLexicographicSearch}));
}

TEST(Dispatcher, TellsATargetThatCannotBeImprovedFromOneThatCan) {
  ListedCone cone(0);
  const Loss loss = Loss::brier();
  MethodLog log;
  Incumbent better;
  EXPECT_FALSE(Dispatcher(cone.task(loss), log).proves_no_gain(better));
  EXPECT_FALSE(better.bound);
  const Distribution best = distribution_of(better.pieces);
  EXPECT_EQ(compare(best, cone.target).order, Order::kBetter);
  Incumbent only;
  EXPECT_TRUE(Dispatcher(cone.task(loss).with_target(best), log).proves_no_gain(only));
  EXPECT_EQ(distribution_of(only.pieces), best);
  EXPECT_TRUE(only.is_within(0));
}

TEST(Dispatcher, NeitherRepeatsAFailedProofNorRestartsAPausedSearch) {
  FirstAsTarget sample(samples::Planted(0, 30, 4, 5).problem(), Loss::brier(), 0);
  const Rational own = sample.incumbent.loss.low;
  MethodLog log;
  Dispatcher dispatcher(sample.task, log, {.direct_proof_rank = 0});
  EXPECT_FALSE(dispatcher.proves_no_gain(sample.incumbent, 0));
  EXPECT_EQ(sample.incumbent.loss.low, own);
  EXPECT_FALSE(dispatcher.proves_no_gain(sample.incumbent));
  EXPECT_LT(sample.incumbent.loss.low, own);
  EXPECT_EQ(log, (MethodLog{"direct proof of no gain", "lexicographic search"}));
}

// The loss's estimate stalls column generation, which then asks whether anything can gain.
TEST(Dispatcher, DoesNotRepeatAFailedProofWhereColumnGenerationStalls) {
  Loss steep = Loss::brier();
  steep.estimate = [](double p) { return 1e4 * p * (1 - p); };
  int stalls = 0;
  for (unsigned seed = 0; seed < 3; ++seed) {
    FirstAsTarget sample(samples::panel(seed, 90, 5, 6), steep, 0);
    MethodLog log;
    Dispatcher(sample.task, log, {.direct_proof_rank = 0})
        .answer(Question::kLeastLoss, Method::kAuto, sample.incumbent);
    EXPECT_TRUE(sample.incumbent.is_within(0));
    EXPECT_EQ(std::ranges::count(log, "direct proof of no gain"), 1);
    stalls += static_cast<int>(log.back() == "lexicographic search");
  }
  EXPECT_GT(stalls, 0);
}

TEST(Solution, NamesTheMethodsThatRan) {
  const Problem problem = samples::three_states();
  const auto of_optimize = [&](Method method) {
    return optimize(problem, Loss::brier(), Rational(1, 100), samples::over({0}, method)).methods;
  };
  const auto of_search = [&](Method method) {
    return search(problem, samples::over({0}, method)).methods;
  };
  EXPECT_EQ(of_optimize(Method::kAuto), MethodLog{"column generation"});
  EXPECT_EQ(of_optimize(Method::kPaper), MethodLog{"tangent program"});
  EXPECT_EQ(of_optimize(Method::kRays), MethodLog{"extreme-ray program"});
  EXPECT_EQ(of_search(Method::kAuto), MethodLog{"lexicographic search"});
  EXPECT_EQ(of_search(Method::kPaper), (MethodLog{"feasibility programs", "lexicographic search"}));
  EXPECT_EQ(search(Problem(subset_sum_instance({3, 5, 7}, 8)), {.deterministic = true}).methods,
            (MethodLog{"column generation", "branch and bound"}));
  EXPECT_EQ(search(samples::areas(0, 200, 3), samples::over({0})).methods,
            MethodLog{"direct proof of no gain"});
}

}  // namespace
}  // namespace expertagg::detail
