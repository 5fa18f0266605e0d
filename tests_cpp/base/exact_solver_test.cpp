#include "base/exact_solver.hpp"

#include <gtest/gtest.h>

#include "samples.hpp"

namespace expertagg::detail {
namespace {

using samples::q;
using samples::Random;

TEST(ExactSolver, RecoversAPlantedSolution) {
  Monitor monitor;
  for (const int bits : {0, 40, 300}) {
    Random random(bits);
    constexpr int kOrder = 12;
    std::vector<Sparse<Integer>> columns(kOrder);
    std::vector<Rational> planted(kOrder);
    std::vector<Rational> image(kOrder);
    std::vector<Rational> transposed_image(kOrder);
    for (Rational& value : planted) value = q(random.between(-50, 50), random.between(1, 999));
    for (int j = 0; j < kOrder; ++j) {
      for (int i = 0; i < kOrder; ++i) {
        if (i != j && random.below(3) > 0) continue;
        const Integer entry = (Integer(random.between(1, 99)) << bits) + random.below(7);
        columns[j].emplace_back(i, entry);
        image[i] += entry * planted[j];
        transposed_image[j] += entry * planted[i];
      }
    }
    const ExactSolver solver(columns, kOrder, monitor);
    ASSERT_EQ(solver.rank(), kOrder);
    EXPECT_EQ(solver.solve(scaled(image), monitor).entries(), scaled(planted).entries());
    EXPECT_EQ(solver.solve_transposed(scaled(transposed_image), monitor).entries(),
              scaled(planted).entries());
  }
}

TEST(ExactSolver, FindsTheRankOfAnyShape) {
  Monitor monitor;
  EXPECT_EQ(ExactSolver({}, 0, monitor).rank(), 0);
  EXPECT_EQ(ExactSolver({{}, {}}, 3, monitor).rank(), 0);
  EXPECT_EQ(ExactSolver({{{0, 1}, {1, 2}}, {{0, 2}, {1, 4}}, {{2, 5}}}, 4, monitor).rank(), 2);
  const Integer first_prime = PrimeField(0).prime();
  EXPECT_EQ(ExactSolver({{{0, first_prime}}}, 1, monitor).rank(), 1);
}

}  // namespace
}  // namespace expertagg::detail
