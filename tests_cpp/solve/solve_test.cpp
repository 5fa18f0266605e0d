#include <gtest/gtest.h>

#include <array>
#include <thread>

#include "samples.hpp"
#include "solve/dispatch.hpp"

namespace expertagg {
namespace {

using samples::over;
using samples::Planted;
using samples::q;

constexpr std::array kMethods{Method::kAuto, Method::kPaper, Method::kRays};

TEST(Search, SolvesThePapersExampleByEveryMethod) {
  for (const Method method : kMethods) {
    const Solution solution = search(samples::three_states(), over({0}, method));
    EXPECT_EQ(solution.expert.predictions(), (std::vector{q(1, 10), q(1, 2), q(7, 10)}));
    EXPECT_TRUE(solution.improved);
    EXPECT_EQ(solution.status, Status::kOptimal);
    EXPECT_EQ(solution.lower_bound, q(11, 60));
  }
}

TEST(Search, ReturnsAnUndominatedTargetUnchanged) {
  const Solution solution = search(samples::full_grid(), over({0}));
  EXPECT_EQ(solution.unchanged, 0);
  EXPECT_FALSE(solution.improved);
}

TEST(Solve, MethodsAgreeAndStayCalibratedUnderThePlantedTruth) {
  for (unsigned seed = 0; seed < 8; ++seed) {
    const Planted planted(seed, 9, 3, 3, 1 + static_cast<int>(seed % 2));
    const Problem problem = planted.problem();
    const Solution first = search(problem, over({0}));
    const Solution best = optimize(problem, Loss::brier(), 0, over({0}));
    EXPECT_EQ(first.lower_bound, first.loss.high);
    EXPECT_EQ(best.lower_bound, best.loss.high);
    EXPECT_EQ(search(problem, over({0}, Method::kRays)).distribution, first.distribution);
    EXPECT_EQ(optimize(problem, Loss::brier(), 0, over({0}, Method::kRays)).loss.low,
              best.loss.low);
    const Solution rough = optimize(problem, Loss::brier(), q(1, 200), over({0}, Method::kPaper));
    EXPECT_TRUE(rough.lower_bound <= best.loss.low &&
                rough.loss.high <= rough.lower_bound + q(1, 200));
    for (const Solution* solution : {&first, &best, &rough}) {
      EXPECT_TRUE(planted.is_calibrated(solution->expert));
      EXPECT_TRUE(dominates(problem.distribution(solution->expert),
                            problem.distribution(planted.experts[0])));
    }
    EXPECT_FALSE(improve(problem, best.expert).improved);
  }
}

TEST(Search, ProvesItsResultWhereThePricesOutgrowDoubles) {
  const Solution solution = search(Planted(2, 50, 5, 8).problem(), over({0}));
  EXPECT_EQ(solution.lower_bound, solution.loss.high);
  ASSERT_TRUE(solution.certificate.bound);
  const auto steepest =
      std::ranges::max(solution.certificate.bound->lines, {}, &SupportingLine::slope);
  EXPECT_GT(steepest.slope, 1e16);
}

TEST(Solve, RefusesATargetThatIsTooSharp) {
  const Distribution perfect({{0, q(3, 4)}, {1, q(1, 4)}});
  for (const Method method : kMethods) {
    EXPECT_THROW(search(samples::full_grid(), over({perfect}, method)), InfeasibleTargetError);
    EXPECT_THROW(optimize(samples::full_grid(), Loss::log(), q(1, 100), over({perfect}, method)),
                 InfeasibleTargetError);
  }
  EXPECT_THROW(search(samples::full_grid(), over({Distribution({{q(1, 2), 1}})})),
               InfeasibleTargetError);
  EXPECT_THROW(search(samples::full_grid(), over({2})), InputError);
  EXPECT_THROW(optimize(samples::full_grid(), Loss::log(), 0), InputError);
}

TEST(Optimize, AddsTheBreaksOfALongTargetAsTheyBind) {
  // The second expert loses less but does not dominate the first, whose 70 atoms are too many for
  // all their breaks to be enforced at once.
  Planted planted(0, 140, 0, 0);
  for (int state = 0; state < 140; ++state)
    planted.truth[state] = q(state / 2 + 50 * (state % 2), 300);
  std::vector<Sparse<Rational>> pairs(70);
  std::vector<Sparse<Rational>> halves(2);
  for (int state = 0; state < 140; ++state) {
    pairs[state / 2].emplace_back(state, 1);
    halves[state % 2].emplace_back(state, 1);
  }
  planted.weights.assign(140, 1);
  for (const auto& rows : {pairs, halves})
    planted.experts.push_back(Expert::randomized(140, planted.rates(rows), rows));
  const Problem problem = planted.problem();
  const Solution solution = optimize(problem, Loss::brier(), 0, over({0}));
  EXPECT_EQ(solution.loss.low,
            optimize(problem, Loss::brier(), 0, over({0}, Method::kRays)).loss.low);
  EXPECT_GT(solution.loss.low, optimize(problem, Loss::brier(), 0).loss.low);
}

TEST(Optimize, FallsBackToThePapersProgramOnAStall) {
  const Problem problem = Planted(3, 9, 3, 3).problem();
  const Distribution target = problem.distribution(problem.experts()[0]);
  // A useless estimate stalls the floats, and no exact rounds are allowed.
  Loss loss = Loss::brier();
  loss.estimate = [](double p) { return p * (p - 1); };
  int tangents = 0;
  loss.tangent = [&](const Rational& p) { return ++tangents, Loss::brier().tangent(p); };
  detail::Monitor monitor;
  detail::Incumbent incumbent;
  detail::MethodLog log;
  detail::Dispatcher({*problem.model(), target, loss, q(1, 1000), monitor}, log,
                     {.exact_rounds = 0, .exact_rounds_per_row = 0})
      .answer(detail::Question::kLeastLoss, Method::kAuto, incumbent);
  EXPECT_EQ(log, (detail::MethodLog{"column generation", "tangent program"}));
  EXPECT_GT(tangents, 0);
  EXPECT_TRUE(incumbent.is_within(q(1, 1000)));
}

TEST(Deterministic, AnswersSubsetSum) {
  SolveOptions options = over({0});
  options.deterministic = true;
  const Solution yes =
      optimize(Problem(subset_sum_instance({3, 5, 7, 9}, 12)), Loss::brier(), 0, options);
  EXPECT_LE(yes.loss.high, q(2, 9));
  EXPECT_TRUE(yes.expert.is_deterministic());
  const Solution no = search(Problem(subset_sum_instance({3, 5, 7, 9}, 11)), options);
  EXPECT_EQ(no.unchanged, 0);
  EXPECT_EQ(no.lower_bound, q(1, 4));
  EXPECT_LT(no.randomized_loss, q(1, 4));
}

TEST(Control, ATimeLimitGivesAValidExpertAndAnInterruptPassesThrough) {
  const Problem problem = Planted(1, 40, 4, 8).problem();
  SolveOptions options = over({0});
  options.control.time_limit = 0;
  const Solution solution = optimize(problem, Loss::brier(), 0, options);
  EXPECT_EQ(solution.status, Status::kTimeLimit);
  EXPECT_TRUE(dominates(solution.distribution, solution.target));
  options.control.time_limit.reset();
  options.control.progress = [](const Progress& now) {
    if (now.step == 3) throw std::range_error("stop");
  };
  EXPECT_THROW(search(problem, options), std::range_error);
}

TEST(Control, ThreadsNeverChangeASearch) {
  const Problem problem = Planted(4, 66, 4, 30).problem();
  ASSERT_GE(problem.rank(), 64) << "a smaller search stays on one thread";
  const auto solve = [&](int threads) {
    SolveOptions options = over({0});
    options.control.threads = threads;
    return search(problem, options).expert.rows();
  };
  EXPECT_EQ(solve(3), solve(1));
}

TEST(Control, ThreadsNeverChangeTheResult) {
  const Problem problem = Planted(4, 40, 4, 8).problem();
  const auto solve = [&](int threads) {
    SolveOptions options = over({0});
    options.control.threads = threads;
    return optimize(problem, Loss::brier(), 0, options).expert.rows();
  };
  std::vector<Sparse<Rational>> beside;
  std::thread other([&] { beside = solve(3); });
  const std::vector<Sparse<Rational>> serial = solve(1);
  other.join();
  EXPECT_EQ(beside, serial);
}

}  // namespace
}  // namespace expertagg
