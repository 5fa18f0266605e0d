// Written against the headers of version 0.1: its names, and its fields by position. Never update
// it.
#include <gtest/gtest.h>

#include "expertagg/expertagg.hpp"

namespace expertagg {
namespace {

TEST(ReleasedApi, KeepsItsNamesAndTheOrderOfItsFields) {
  const Control control{60.0, 1, nullptr, nullptr};
  const Expert first = Expert::from_forecasts({ratio(3, 10), ratio(3, 10), ratio(7, 10)});
  const Expert second =
      Expert::deterministic({0, 1}, {0, 1, 1}).with_predictions({ratio(1, 10), ratio(3, 5)});
  const ProblemOptions problem_options{{"a", "b"}, ratio(1, 100), {0, 0}, false};
  const Problem problem({first, second}, {1, 1, 1}, problem_options, control);

  const SolveOptions options{{0}, Method::kRays, false, control};
  const Solution found = optimize(problem, Loss::brier(), 0, options);
  const Solution copy{found.expert, found.distribution, found.target, std::nullopt,
                      true,         Status::kOptimal,   found.loss,   ratio(11, 60),
                      std::nullopt, found.certificate};
  EXPECT_EQ(copy.lower_bound, found.lower_bound);
  const Atom lowest = copy.distribution.atoms().front();
  EXPECT_EQ(lowest.prediction, copy.expert.predictions().front());
  EXPECT_EQ(copy.certificate.atoms.size(), 3U);

  const Comparison comparison = compare(copy.distribution, copy.target);
  EXPECT_EQ(comparison.order, Order::kBetter);
  const std::vector<Support>& lines = copy.certificate.bound.value().lines;
  const Support line{lines[0].slope, lines[0].intercept, lines[0].weights, lines[0].denominator};
  const InfeasibleTargetError error("planted", InfeasibleTargetError::Reason::kSpread,
                                    BoundProof{{}, {}, {line}, line, line});
  EXPECT_EQ(error.bound->lowest.slope, lines[0].slope);

  const RayMultiple part = decompose(problem, first, control)[1][0];
  EXPECT_EQ(part.prediction, ratio(7, 10));
  EXPECT_EQ(extreme_rays(problem, kDefaultMaxRays, control).size(), 3U);
  EXPECT_EQ(
      minimax(problem, MinimaxOptions{MinimaxLoss::kBrier, 0, 1}, control).coefficients.size(), 2U);
  static_assert(kMaxRank >= 3000 && kMaxMinimaxReports >= 4000);
}

}  // namespace
}  // namespace expertagg
