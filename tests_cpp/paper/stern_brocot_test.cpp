#include "paper/stern_brocot.hpp"

#include <gtest/gtest.h>

#include "samples.hpp"

namespace expertagg::detail {
namespace {

using samples::q;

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

}  // namespace
}  // namespace expertagg::detail
