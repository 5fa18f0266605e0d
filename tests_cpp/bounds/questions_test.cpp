#include "expertagg/questions.hpp"

#include <gtest/gtest.h>

namespace expertagg {
namespace {

Group whole_states(std::initializer_list<int> states) {
  Group group;
  for (const int state : states) group.emplace_back(state, 1);
  return group;
}

RateRange exact_rate(std::initializer_list<int> states, const Rational& rate) {
  return {whole_states(states), rate, rate, rate};
}

// Two areas by two ages. With x events in state 0, the others have 80 - x, 40 - x and 80 + x.
std::vector<RateRange> area_and_age_rates() {
  return {exact_rate({0, 1}, ratio(1, 5)), exact_rate({2, 3}, ratio(3, 10)),
          exact_rate({0, 2}, ratio(1, 10)), exact_rate({1, 3}, ratio(2, 5))};
}

RangeProblem areas_by_age() { return {{300, 100, 100, 300}, area_and_age_rates()}; }

Inquiry about_each_state(std::vector<Question> questions) {
  return {.groups = {whole_states({0}), whole_states({1}), whole_states({2}), whole_states({3})},
          .questions = std::move(questions)};
}

TEST(Questions, ContrastsOfStandardizedRatesAreSharp) {
  const RateSum first = standardized({0, 1}, {1, 1});
  const RateSum second = standardized({2, 3}, {1, 1});
  const Answers found = areas_by_age().answer(about_each_state(
      {{.top = difference(first, second)}, {first, second}, {{{0, 1}}, {{2, 1}}}}));
  // The two rates are (120 - x) / 300 and (100 - x) / 300.
  EXPECT_EQ(found.bounds.groups[0].low.rate, ratio(1, 15));
  EXPECT_TRUE(found.answers[0].determined);
  EXPECT_EQ(found.bounds.groups[1].low.rate, ratio(6, 5));
  EXPECT_EQ(found.bounds.groups[1].high.rate, ratio(4, 3));
  EXPECT_TRUE(found.bounds.groups[2].high.is_infinite);
  EXPECT_FALSE(found.answers[0].interval);
}

TEST(Questions, AnAssumptionNarrowsOneBoundOrIsContradicted) {
  Inquiry inquiry = about_each_state({{.top = {{0, 1}}}});
  inquiry.assumptions = rises({2, 3});
  const GroupBounds bounds = areas_by_age().answer(inquiry).bounds.groups[0];
  EXPECT_EQ(bounds.low.rate, ratio(1, 30));
  EXPECT_EQ(bounds.low.multipliers.back().first, 4);
  EXPECT_LT(bounds.high.multipliers.back().first, 4);
  inquiry.assumptions = falls({0, 1});
  EXPECT_THROW((void)areas_by_age().answer(inquiry), ContradictionError);
  inquiry.assumptions = {{.sum = {{4, 1}}}};
  EXPECT_THROW((void)areas_by_age().answer(inquiry), InputError);
}

TEST(Questions, MarginsLeaveTheCellsOpen) {
  Inquiry inquiry = about_each_state({{.top = {{3, 1}}}});
  for (const RateRange& report : area_and_age_rates())
    inquiry.margins.push_back({report.members, 400});
  const std::vector<Rational> weights = fit_population(4, inquiry.margins, area_and_age_rates());
  EXPECT_EQ(weights, std::vector<Rational>(4, 200));
  const RangeProblem problem(weights, area_and_age_rates());
  // At least 80 of its people have the event, and it may have up to 240 others.
  EXPECT_EQ(problem.answer(inquiry).bounds.groups[0].low.rate, ratio(1, 4));
  inquiry.questions = {{.top = difference({{3, 1}}, {{0, 1}})}};
  EXPECT_THROW((void)problem.answer(inquiry), UnknownSizeError);
}

TEST(Questions, SamplesAreReconciledAndGiveAnInterval) {
  std::vector<RateRange> polls{exact_rate({0}, ratio(2, 5)), exact_rate({0}, ratio(11, 25))};
  polls[0].error = SamplingError{.below = 0.02, .above = 0.02};
  polls[1].error = SamplingError{.below = 0.01, .above = 0.01};
  const ReconciledSamples agreed = reconcile_samples({1}, polls);
  EXPECT_EQ(agreed.reports[0].rate, ratio(432, 1000));
  EXPECT_NEAR(agreed.chi_square, 3.2, 1e-6);
  EXPECT_EQ(agreed.degrees_of_freedom, 1);
  const Inquiry inquiry{.groups = {whole_states({0})}, .questions = {{.top = {{0, 1}}}}};
  const Answer answer = RangeProblem({1}, agreed.reports).answer(inquiry).answers[0];
  // From one sample the errors would add: 0.2 * 0.02 + 0.8 * 0.01.
  EXPECT_NEAR(answer.interval.value_or(ConfidenceInterval()).high, 0.432 + 1.96 * 0.012, 1e-5);
  polls[0].error = polls[1].error = SamplingError{.size = 1e5};
  EXPECT_FALSE(reconcile_samples({1}, polls).is_explained);
}

}  // namespace
}  // namespace expertagg
