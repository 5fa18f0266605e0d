#include "expertagg/tables.hpp"

#include <gtest/gtest.h>

#include "expertagg/expertagg.hpp"

namespace expertagg {
namespace {

// Four ages of equal weight. One table has two bands and their total; the other has one band.
struct TwoTables {
  std::vector<Rational> weights{1, 1, 1, 1};
  std::vector<TableRow> rows{
      {0, {0}, {0, 1}}, {0, {0}, {2, 3}}, {0, {}, {0, 1, 2, 3}}, {1, {0}, {0}}};
  std::vector<Rational> rates{ratio(1, 2), ratio(1, 4), ratio(3, 8), ratio(3, 5)};

  [[nodiscard]] RangeProblem ranges() const {
    std::vector<RateRange> reports;
    for (std::size_t r = 0; r < rows.size(); ++r) {
      Group members;
      for (const int state : rows[r].states) members.emplace_back(state, 1);
      reports.push_back({members, rates[r], rates[r], rates[r]});
    }
    return {weights, reports};
  }
};

TEST(Tables, BecomeExpertsWithAReportForThoseOmitted) {
  const TwoTables tables;
  const RangeProblem ranges = tables.ranges();
  const std::vector<Layer> layers = split_into_layers(tables.weights, tables.rows);
  ASSERT_EQ(layers, (std::vector<Layer>{{0, 1}, {3}}));
  const auto coverage = ranges.formula({{0, 1}, {1, 1}, {2, 1}, {3, 1}});
  const Problem problem(
      table_experts(tables.weights, tables.rows, layers, ranges.rates(), *coverage),
      tables.weights);
  EXPECT_EQ(problem.experts()[1].predictions(), (std::vector{ratio(3, 5), ratio(3, 10)}));
  EXPECT_EQ(search(problem, {.targets = {0}}).expert.predictions(),
            (std::vector{ratio(1, 4), ratio(2, 5), ratio(3, 5)}));
}

TEST(Tables, RowsThatCutAcrossTheFinestGetALayerOfTheirOwn) {
  TwoTables tables;
  tables.rows.push_back({0, {1}, {1, 2}});
  EXPECT_EQ(split_into_layers(tables.weights, tables.rows), (std::vector<Layer>{{0, 1}, {3}, {4}}));
  tables.rows.push_back({0, {1}, {4}});
  EXPECT_THROW(split_into_layers(tables.weights, tables.rows), InputError);
}

TEST(Tables, GroupsGetAnEstimateWithinTheirBounds) {
  const GroupEstimates found = TwoTables().ranges().estimate_groups({{{1, 1}}, {{2, 1}}});
  EXPECT_EQ(found.groups[0].estimate, ratio(2, 5));
  EXPECT_TRUE(found.groups[0].determined);
  EXPECT_NEAR(found.groups[1].estimate.get_d(), 0.25, 1e-8);
  EXPECT_FALSE(found.groups[1].determined);
  EXPECT_EQ(found.bounds.groups[1].high.rate, ratio(1, 2));
}

TEST(Tables, AnExactReportIsARangeOfNoWidth) {
  const std::vector<Rational> given{ratio(1, 5), ratio(4, 5)};
  const Problem problem({Expert::from_forecasts(given)});
  const RateRange exact = report_ranges(problem, given, 0)[1];
  EXPECT_EQ(exact.low, given[1]);
  EXPECT_EQ(exact.high, given[1]);
  const RangeProblem loose({1, 1}, report_ranges(problem, given, ratio(1, 4)));
  EXPECT_EQ(loose.bounds({{{0, 1}}})[0].low, 0);
  EXPECT_EQ(loose.bounds({{{0, 1}}})[0].high, ratio(9, 20));
}

}  // namespace
}  // namespace expertagg
