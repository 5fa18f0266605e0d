#include "model/denoise.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "model/space.hpp"
#include "samples.hpp"

namespace expertagg::detail {
namespace {

using samples::Planted;
using samples::q;
using samples::Random;

// The source's reports, mixed into two with these chances and then shaken by about `size`.
Expert shaken_garbling(const Expert& source, const std::vector<double>& chances, double size) {
  Random random(5);
  std::vector<Sparse<Rational>> rows(2);
  for (int state = 0; state < source.states(); ++state) {
    double chance = size * random.between(-9, 9) / 9;
    for (const Expert::Draw& draw : source.draws(state)) {
      chance += chances[draw.report] * source.chances()[draw.chance].get_d();
    }
    rows[0].emplace_back(state, chance);
    rows[1].emplace_back(state, 1 - Rational(chance));
  }
  return Expert::randomized(source.states(), {q(1, 2), q(1, 2)}, rows);
}

int rank_of(const std::vector<Expert>& experts) {
  Monitor monitor;
  return Space(experts, scaled(std::vector<Rational>(experts[0].states(), 1)), monitor).rank();
}

std::vector<Expert> denoised(const std::vector<Expert>& experts, const std::vector<double>& noise) {
  Monitor monitor;
  const Population population(experts, scaled(std::vector<Rational>(experts[0].states(), 1)),
                              monitor);
  return denoise(experts, population, noise, monitor);
}

TEST(Denoise, PutsAGarblingBackInTheSpanOfItsSourceInEitherOrder) {
  const Expert source = Planted(1, 12, 1, 3, 2).experts[0];
  const Expert garbling = shaken_garbling(source, {std::sqrt(0.5), std::sqrt(0.1), 0.9}, 1e-14);
  ASSERT_EQ(rank_of({source, garbling}), 4);
  for (const int place : {0, 1}) {
    std::vector<Expert> given{source, source};
    given[place] = garbling;
    const std::vector<Expert> result = denoised(given, {1e-12, 1e-12});
    EXPECT_EQ(rank_of(result), 3);
    EXPECT_EQ(result[1 - place].rows(), source.rows());
    const std::vector<Rational> before = to_dense(garbling.rows()[0], 12);
    const std::vector<Rational> after = to_dense(result[place].rows()[0], 12);
    for (int state = 0; state < 12; ++state) EXPECT_LT(abs(after[state] - before[state]), 1e-12);
  }
}

TEST(Denoise, RecoversSimpleChancesExactly) {
  const Expert source = Expert::deterministic({0, 0, 0}, {0, 0, 1, 1, 2, 2});
  const Expert result =
      denoised({source, shaken_garbling(source, {0.1, 0.7, 0.3}, 1e-15)}, {0, 1e-12})[1];
  EXPECT_EQ(to_dense(result.rows()[0], 6),
            (std::vector{q(1, 10), q(1, 10), q(7, 10), q(7, 10), q(3, 10), q(3, 10)}));
}

TEST(Denoise, KeepsWhatIsExactOrLargerThanTheNoise) {
  const Expert source = Planted(1, 12, 1, 3, 2).experts[0];
  for (const auto& [size, noise] : {std::pair(1e-9, 1e-12), std::pair(1e-14, 0.0)}) {
    const Expert garbling = shaken_garbling(source, {0.1, 0.7, 0.3}, size);
    EXPECT_EQ(denoised({source, garbling}, {0, noise})[1].rows(), garbling.rows());
  }
}

}  // namespace
}  // namespace expertagg::detail
