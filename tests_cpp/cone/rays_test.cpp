#include <gtest/gtest.h>

#include <algorithm>
#include <map>

#include "samples.hpp"

namespace expertagg {
namespace {

using samples::Planted;

TEST(Rays, DecomposeAnExpertIntoMultiplesOfExtremeRays) {
  const Planted planted(5, 8, 2, 3, 3);
  const Problem problem = planted.problem();
  const std::vector<Sparse<Rational>> rays = extreme_rays(problem);
  const auto parts = decompose(problem, planted.experts[0]);
  for (int h = 0; h < planted.experts[0].reports(); ++h) {
    std::map<int, Rational> sum;
    for (RayMultiple part : parts[h]) {
      Rational total;
      for (const auto& [state, value] : part.vector) {
        sum[state] += value;
        total += value;
      }
      EXPECT_EQ(planted.rates({part.vector}).front(), part.prediction);
      for (auto& entry : part.vector) entry.second /= total;
      EXPECT_EQ(std::ranges::count(rays, part.vector), 1);
    }
    EXPECT_EQ(Sparse<Rational>(sum.begin(), sum.end()), planted.experts[0].rows()[h]);
  }
}

}  // namespace
}  // namespace expertagg
