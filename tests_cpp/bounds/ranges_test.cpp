#include "expertagg/ranges.hpp"

#include <gtest/gtest.h>

#include <random>

#include "expertagg/certificate.hpp"
#include "lp/exact_simplex.hpp"

namespace expertagg {
namespace {

RateRange within(Group members, const Rational& rate, const Rational& radius) {
  return {std::move(members), std::max<Rational>(0, rate - radius), rate,
          std::min<Rational>(1, rate + radius)};
}

struct PlantedRanges {
  std::vector<Rational> weights;
  std::vector<RateRange> reports;
  std::vector<Group> groups;
};

// Few reports over many states, so that classes merge states and groups split classes.
PlantedRanges planted_ranges(unsigned seed) {
  std::mt19937 random(seed);
  PlantedRanges planted;
  std::vector<Rational> events;
  for (int state = 0; state < 12; ++state) {
    planted.weights.emplace_back(state == 0 ? 1 : random() % 9);
    events.emplace_back(planted.weights.back() * ratio(random() % 5, 4));
  }
  const auto draw = [&] {
    Group group{{0, 1}};
    for (int state = 1; state < 12; ++state) {
      if (random() % 2 == 0) group.emplace_back(state, random() % 4 == 0 ? ratio(1, 3) : 1);
    }
    return group;
  };
  for (int report = 0; report < 3; ++report) {
    const Group members = draw();
    Rational mass;
    Rational hits;
    for (const auto& [state, share] : members) {
      mass += share * planted.weights[state];
      hits += share * events[state];
    }
    planted.reports.push_back(within(members, hits / mass, ratio(random() % 3, 50)));
  }
  for (int state = 0; state < 12; ++state) {
    planted.groups.push_back(draw());
    if (sgn(planted.weights[state]) > 0) planted.groups.push_back({{state, 1}});
  }
  return planted;
}

Rational mass_of(const PlantedRanges& planted, const Group& group) {
  Rational mass;
  for (const auto& [state, share] : group) mass += share * planted.weights[state];
  return mass;
}

// One program over all the states, with nothing merged or shared.
Rational plain_least(const PlantedRanges& planted, const Group& group, int sign) {
  detail::Program program;
  for (const Rational& weight : planted.weights) program.add({.upper = weight});
  for (const RateRange& report : planted.reports) {
    const int row = program.add_row();
    const Rational mass = mass_of(planted, report.members);
    for (const auto& [state, share] : report.members) {
      program.variables[state].column.emplace_back(row, share);
    }
    program.add({.column = {{row, -1}}, .lower = report.low * mass, .upper = report.high * mass});
  }
  for (const auto& [state, share] : group) program.variables[state].cost = sign * share;
  detail::Monitor monitor;
  return detail::solve_to_optimum(program, monitor).objective(program);
}

// The inequality of RateBound.
Rational proved_least(const PlantedRanges& planted, const Group& group, int sign,
                      const Sparse<Rational>& multipliers) {
  std::vector<Rational> excess(planted.weights.size());
  for (const auto& [state, share] : group) excess[state] = sign * share;
  Rational value;
  for (const auto& [r, multiplier] : multipliers) {
    const RateRange& report = planted.reports[r];
    value += multiplier * mass_of(planted, report.members) *
             (sgn(multiplier) > 0 ? report.low : report.high);
    for (const auto& [state, share] : report.members) excess[state] -= multiplier * share;
  }
  for (std::size_t state = 0; state < excess.size(); ++state) {
    if (sgn(excess[state]) < 0) value += excess[state] * planted.weights[state];
  }
  return value;
}

TEST(Ranges, BoundsAndTheirProofsMatchAPlainProgram) {
  for (unsigned seed = 0; seed < 12; ++seed) {
    const PlantedRanges planted = planted_ranges(seed);
    const RangeProblem problem(planted.weights, planted.reports);
    const ProvedBounds bounds = problem.prove_bounds(planted.groups);
    const std::vector<Interval> intervals = problem.bounds(planted.groups);
    for (std::size_t g = 0; g < planted.groups.size(); ++g) {
      const Group& group = planted.groups[g];
      for (const int sign : {1, -1}) {
        const RateBound& bound = sign > 0 ? bounds.groups[g].low : bounds.groups[g].high;
        const Rational least = plain_least(planted, group, sign);
        EXPECT_EQ(sign * bound.rate * mass_of(planted, group), least) << seed;
        EXPECT_EQ(proved_least(planted, group, sign, bound.multipliers), least) << seed;
        EXPECT_EQ(bound.rate, sign > 0 ? intervals[g].low : intervals[g].high);
      }
    }
  }
}

TEST(Ranges, ADifferenceOfReportsIsDeterminedAndAPartOfOneIsNot) {
  const RangeProblem problem({1, 1, 1, 1}, {within({{0, 1}, {1, 1}}, ratio(3, 10), ratio(1, 200)),
                                            within({{0, 1}}, ratio(1, 10), ratio(1, 200)),
                                            within({{1, 1}, {2, 1}, {3, 1}}, ratio(1, 2), 0)});
  EXPECT_EQ(problem.formula({{1, 1}}), (Sparse<Rational>{{0, 1}, {1, -1}}));
  EXPECT_FALSE(problem.formula({{2, 1}}));
  const Interval second = problem.bounds({{{1, 1}}}).front();
  EXPECT_EQ(second.low, ratio(485, 1000));
  EXPECT_EQ(second.high, ratio(515, 1000));
  EXPECT_EQ(problem.rates(), (std::vector{ratio(3, 10), ratio(1, 10), ratio(1, 2)}));
}

TEST(Ranges, AConflictGivesTheLeastToleranceAndBoundsThenAllowTwiceThat) {
  const std::vector reports{within({{0, 1}}, ratio(3, 10), ratio(1, 100)),
                            within({{0, 1}}, ratio(4, 10), ratio(1, 100))};
  try {
    const RangeProblem refused({1}, reports);
    ADD_FAILURE() << "no conflict was found";
  } catch (const InconsistentExpertsError& error) {
    EXPECT_EQ(error.tolerance, ratio(4, 100));
    EXPECT_EQ(error.combination.size(), 2U);
  }
  const RangeProblem problem({1}, reports, {.auto_tolerance = true});
  EXPECT_EQ(problem.rates().front(), ratio(35, 100));
  EXPECT_EQ(problem.bounds({{{0, 1}}}).front().low, ratio(31, 100));
}

TEST(Ranges, RakingRecoversRatesThatAreAdditiveInLogOdds) {
  // The odds are 1/4, 1/2, 1 and 2.
  const std::vector truth{ratio(1, 5), ratio(1, 3), ratio(1, 2), ratio(2, 3)};
  std::vector<RateRange> reports;
  for (const auto& [a, b] : Sparse<int>{{0, 1}, {2, 3}, {0, 2}, {1, 3}}) {
    reports.push_back(within({{a, 1}, {b, 1}}, (truth[a] + truth[b]) / 2, 0));
  }
  const std::vector<double> forecasts = RangeProblem({1, 1, 1, 1}, reports).estimate();
  for (int state = 0; state < 4; ++state) EXPECT_NEAR(forecasts[state], truth[state].get_d(), 1e-9);
}

TEST(Ranges, BadInputIsRefused) {
  const RateRange half = within({{0, 1}}, ratio(1, 2), 0);
  EXPECT_THROW(RangeProblem({0}, {half}), InputError);
  EXPECT_THROW(RangeProblem({1, -1}, {half}), InputError);
  EXPECT_THROW(RangeProblem({1}, {within({{1, 1}}, 0, 0)}), InputError);
  EXPECT_THROW(RangeProblem({1}, {{{{0, 1}}, 1, 0, 0}}), InputError);
  EXPECT_THROW((void)RangeProblem({1}, {half}).bounds({{{0, 2}}}), InputError);
}

}  // namespace
}  // namespace expertagg
