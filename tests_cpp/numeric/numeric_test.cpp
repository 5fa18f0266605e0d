#include <gtest/gtest.h>

#include <cmath>

#include "numeric/enclosure.hpp"
#include "numeric/envelope.hpp"
#include "numeric/exact_solver.hpp"
#include "numeric/stern_brocot.hpp"
#include "samples.hpp"

namespace expertagg::detail {
namespace {

using samples::q;
using samples::Random;

TEST(Rational, SimplestFractionAgreesWithCounting) {
  Random random(1);
  for (int trial = 0; trial < 300; ++trial) {
    const Rational low = q(random.between(-500, 500), random.between(1, 99));
    const Rational high = low + q(random.below(5), random.between(50, 900));
    Integer denominator = 1;
    while (-round_down(-low * denominator, 0) > high * denominator) ++denominator;
    const Rational found = simplest_between(low, high);
    EXPECT_TRUE(low <= found && found <= high);
    EXPECT_EQ(found.get_den(), denominator);
  }
  EXPECT_THROW(ratio(1, 0), InputError);
}

TEST(Enclosure, HoldsKnownDigits) {
  const Integer power("1000000000000000000000000000000");
  const Rational log_ten = ratio(Integer("2302585092994045684017991454684"), power);
  const Interval found = enclose_log(10);
  EXPECT_TRUE(found.low <= log_ten && log_ten + ratio(1, power) <= found.high);
  EXPECT_LT(found.high - found.low, Rational(1) >> 80);
  EXPECT_EQ(enclose_log(q(1, 10)).high, -found.low);

  const Interval root = enclose_sqrt(2);
  EXPECT_TRUE(root.low * root.low < 2 && root.high * root.high > 2);
  EXPECT_EQ(double_below(q(1, 2)), Rational(std::nextafter(0.5, 0)));
}

TEST(Envelope, IsTheMaximum) {
  Random random(2);
  std::vector<Line> lines(30);
  for (Line& line : lines) line = {random.between(-9, 9), random.between(-5, 5)};
  const Envelope envelope(lines);
  for (int k = -80; k <= 80; ++k) {
    Rational highest = lines[0].at(q(k, 8));
    for (const Line& line : lines) highest = std::max(highest, line.at(q(k, 8)));
    EXPECT_EQ(envelope.at(q(k, 8)), highest);
    EXPECT_EQ(lines[envelope.line_at(q(k, 8))].at(q(k, 8)), highest);
  }
}

TEST(SternBrocot, NeedsLogarithmicallyManyQueries) {
  for (const Rational& hidden :
       {q(0), q(1), q(1, 2), q(1, 1'000'000'007), q(832'040, 1'346'269), q(999'999, 1'000'000)}) {
    int queries = 0;
    const auto side = [&](const Rational& guess) {
      ++queries;
      return sgn(hidden - guess);
    };
    EXPECT_EQ(find_fraction(side), hidden);
    EXPECT_LE(queries, 2 + 4 * static_cast<int>(mpz_sizeinbase(hidden.get_den_mpz_t(), 2)));
  }
}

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

TEST(Monitor, ThreadsRunEveryTaskOnceAndPassOnErrors) {
  Monitor monitor({std::nullopt, 4, nullptr, nullptr});
  std::vector<int> visits(100);
  monitor.for_each(100, [&](int index) { ++visits[index]; });
  EXPECT_EQ(visits, std::vector<int>(100, 1));
  const auto fail_or_spin = [&](int index) {
    if (index == 2) throw InputError("planted");
    while (true) monitor.poll();
  };
  EXPECT_THROW(monitor.for_each(3, fail_or_spin), InputError);
  EXPECT_NO_THROW(monitor.poll());
}

}  // namespace
}  // namespace expertagg::detail
