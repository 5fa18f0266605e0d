#include "base/echelon.hpp"

#include <gtest/gtest.h>

#include "base/exact_solver.hpp"
#include "samples.hpp"

namespace expertagg::detail {
namespace {

TEST(Echelon, FindsTheEarliestIndependentCoordinates) {
  Monitor monitor;
  const PrimeField field;
  const int dimension = 14;
  for (unsigned seed = 0; seed < 30; ++seed) {
    samples::Random random(seed);
    Echelon echelon(dimension, field);
    std::vector<Sparse<Integer>> by_coordinate(dimension);
    int accepted = 0;
    for (int k = 0; k < 10; ++k) {
      Sparse<Word> vector;
      for (int i = random.below(dimension); i < dimension; i += random.between(1, 7)) {
        vector.emplace_back(i, field.one());
        by_coordinate[i].emplace_back(k, 1);
      }
      accepted += static_cast<int>(echelon.insert(vector));
    }
    std::vector<int> earliest;
    for (int i = 0; i < dimension; ++i) {
      const ExactSolver prefix({by_coordinate.begin(), by_coordinate.begin() + i + 1}, 10, monitor);
      if (prefix.rank() > count_of(earliest)) earliest.push_back(i);
    }
    EXPECT_EQ(accepted, count_of(earliest));
    EXPECT_EQ(std::move(echelon).leading_coordinates(monitor), earliest);
  }
}

}  // namespace
}  // namespace expertagg::detail
