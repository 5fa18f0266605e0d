#include <gtest/gtest.h>

#include "samples.hpp"

namespace expertagg {
namespace {

using samples::Planted;
using samples::q;

TEST(Distribution, OrdersByIntegratedCdf) {
  const Distribution constant({{q(1, 2), 1}});
  const Distribution wide({{0, q(1, 10)}, {q(1, 2), q(4, 5)}, {1, q(1, 10)}});
  const Distribution split({{q(3, 10), q(1, 2)}, {q(7, 10), q(1, 2)}});
  EXPECT_EQ(wide.integrated_cdf(q(3, 4)), q(11, 40));
  EXPECT_EQ(compare(wide, constant).order, Order::kBetter);
  EXPECT_EQ(compare(constant, wide).order, Order::kWorse);
  EXPECT_EQ(compare(wide, wide).order, Order::kEqual);
  const Ordering crossing = compare(wide, split);
  EXPECT_EQ(crossing.order, Order::kIncomparable);
  EXPECT_EQ(crossing.first_higher, q(3, 10));
  EXPECT_EQ(crossing.second_higher, q(1, 2));
  EXPECT_EQ(compare(constant, Distribution({{q(1, 4), 1}})).order, Order::kIncomparable);
  EXPECT_THROW(Distribution({{q(1, 2), q(1, 2)}}), InputError);
}

TEST(Distribution, JoinIsTheMaximumAndCouplesToEachPart) {
  for (unsigned seed = 0; seed < 20; ++seed) {
    const Planted planted(seed, 14, 2, 6);
    const Problem problem = planted.problem();
    const Distribution first = problem.distribution(planted.experts[0]);
    const Distribution second = problem.distribution(planted.experts[1]);
    const Distribution both = join({first, second});
    for (int k = 0; k <= 40; ++k) {
      EXPECT_EQ(both.integrated_cdf(q(k, 40)),
                std::max(first.integrated_cdf(q(k, 40)), second.integrated_cdf(q(k, 40))));
    }
    std::vector<Rational> drift(first.size());
    std::vector<Atom> sent;
    std::vector<Atom> received;
    for (const auto& [from, to, mass] : martingale_coupling(first, both)) {
      drift[from] += mass * (both.atoms()[to].prediction - first.atoms()[from].prediction);
      sent.push_back({first.atoms()[from].prediction, mass});
      received.push_back({both.atoms()[to].prediction, mass});
    }
    EXPECT_EQ(drift, std::vector<Rational>(first.size()));
    EXPECT_EQ(Distribution(sent), first);
    EXPECT_EQ(Distribution(received), both);
  }
}

TEST(Expert, RefusesWhatIsNotAKernel) {
  EXPECT_THROW(Expert::from_forecasts({q(6, 5)}), InputError);
  EXPECT_THROW(Expert::from_forecasts({}), InputError);
  EXPECT_THROW(Expert::deterministic({q(1, 2)}, {0, 1}), InputError);
  EXPECT_THROW(Expert::randomized(1, {0, 1}, {{{0, q(1, 2)}}, {{0, q(1, 3)}}}), InputError);
  EXPECT_THROW(Expert::randomized(1, {0, 1}, {{{0, 2}}, {{0, -1}}}), InputError);
}

TEST(Loss, EnvelopeStaysWithinEpsAboveTheRisk) {
  const Rational eps = q(1, 1000);
  for (const Loss& loss :
       {Loss::brier(), Loss::log(), Loss::spherical(), Loss::decision({{0, 3}, {1, -1}})}) {
    const std::vector<Line> lines = upper_envelope(loss, eps);
    for (int k = 0; k <= 101; ++k) {
      const Rational x = q(k, 101);
      const Rational least =
          std::ranges::min(lines, {}, [&](const Line& line) { return line.at(x); }).at(x);
      EXPECT_TRUE(loss.risk(x).low <= least && least <= loss.risk(x).low + eps);
      EXPECT_NEAR(loss.estimate(x.get_d()), loss.risk(x).high.get_d(), 1e-14);
    }
  }
}

}  // namespace
}  // namespace expertagg
