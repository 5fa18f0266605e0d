#include "expertagg/trees.hpp"

#include <gtest/gtest.h>

#include <limits>

#include "expertagg/certificate.hpp"
#include "expertagg/errors.hpp"
#include "expertagg/problem.hpp"

namespace expertagg {
namespace {

TEST(Trees, SendEachRowToItsLeaf) {
  const std::vector<Split> tree{{0, 1, false, -1, 1}, {1, 5, true, -2, -3}};
  constexpr double kGap = std::numeric_limits<double>::quiet_NaN();
  const std::vector<double> first{1, 2, 2, kGap, kGap};
  const std::vector<double> second{9, 5, 6, kGap, 6};
  std::vector<std::int64_t> leaves(first.size());
  find_leaves(tree, {first, second}, leaves);
  EXPECT_EQ(leaves, (std::vector<std::int64_t>{0, 1, 2, 1, 2}));
  EXPECT_THROW(find_leaves(tree, {first}, leaves), InputError);
  EXPECT_THROW(find_leaves({{0, 1, false, 0, -1}}, {first}, leaves), InputError);
}

TEST(Trees, AreReconciledExactlyAndByTheirSizes) {
  const std::vector<Expert> given{
      Expert::deterministic({ratio(3, 10), ratio(7, 10), ratio(1, 2)}, {0, 0, 1}),
      Expert::deterministic({ratio(2, 10), ratio(7, 10)}, {0, 1, 1})};
  const std::vector<Rational> weights{1, 1, 1};
  EXPECT_THROW(Problem(given, weights), InconsistentExpertsError);
  const std::vector<Expert> moved =
      reconcile_leaves(given, weights, {{.sizes = {1e5, 1e5, 1}}, {.sizes = {50, 50}}});
  EXPECT_EQ(Problem(moved, weights).tolerance(), 0);
  EXPECT_NEAR(moved[0].predictions()[0].get_d(), 0.3, 0.002);
  EXPECT_NEAR(moved[0].predictions()[1].get_d(), 0.7, 0.002);
  EXPECT_EQ(moved[0].predictions()[2], ratio(1, 2));
  EXPECT_THROW(reconcile_leaves(given, weights, {{.sizes = {1}}, {.sizes = {1, 1}}}), InputError);
}

}  // namespace
}  // namespace expertagg
