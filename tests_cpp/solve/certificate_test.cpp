#include <gtest/gtest.h>

#include <functional>

#include "checker.hpp"
#include "samples.hpp"

namespace expertagg {
namespace {

using samples::over;
using samples::Planted;
using samples::q;

TEST(Certificate, HoldsForEveryMethodAndLoss) {
  const Loss brier = Loss::brier();
  for (unsigned seed = 0; seed < 4; ++seed) {
    const Problem problem = Planted(seed, 8, 2, 3, 1 + static_cast<int>(seed % 2)).problem();
    for (const Method method : {Method::kAuto, Method::kPaper, Method::kRays}) {
      const Solution first = search(problem, over({0}, method));
      EXPECT_EQ(checker::fault(problem, brier, first.distribution, first), "");
      EXPECT_EQ(first.lower_bound, brier.expected(first.distribution).high);
      for (const Loss& loss : {brier, Loss::log()}) {
        const Solution best = optimize(problem, loss, q(1, 100), over({0}, method));
        EXPECT_EQ(checker::fault(problem, loss, best.target, best), "");
        EXPECT_LE(loss.expected(best.distribution).high - best.lower_bound, q(1, 100));
      }
    }
  }
}

TEST(Certificate, FailsWhenAnyPartIsAltered) {
  const Problem problem = samples::three_states();
  const Solution honest = optimize(problem, Loss::brier(), 0, over({0, 1}));
  const auto fault_after = [&](const std::function<void(Solution&)>& alter) {
    Solution altered = honest;
    alter(altered);
    return checker::fault(problem, Loss::brier(), honest.target, altered);
  };
  EXPECT_EQ(fault_after([](Solution& /*solution*/) {}), "");
  EXPECT_EQ(fault_after([](Solution& s) { s.certificate.atoms[1][0].second += 1; }),
            "an atom is not its combination");
  EXPECT_EQ(fault_after([](Solution& s) {
              s.expert = s.expert.with_predictions({0, q(1, 2), 1});
            }),
            "an atom is not calibrated");
  EXPECT_EQ(fault_after([](Solution& s) { s.certificate.couplings[1].pop_back(); }),
            "a coupling changes a target's atom");
  EXPECT_EQ(fault_after([](Solution& s) { s.certificate.bound->lines[0].intercept += 1; }),
            "an identity fails");
  EXPECT_EQ(fault_after([](Solution& s) { s.lower_bound += Rational(1) >> 100; }),
            "the bound is not proved");
}

}  // namespace
}  // namespace expertagg
