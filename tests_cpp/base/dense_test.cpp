#include "base/dense.hpp"

#include <gtest/gtest.h>

#include "samples.hpp"

namespace expertagg::detail {
namespace {

TEST(Dense, CholeskyFindsPlantedDistances) {
  Monitor monitor;
  // The vectors (2, 0, 0), (1, 3, 0) and (5, 1, 1/2).
  EXPECT_EQ(squared_distances({4, 2, 10, 2, 10, 8, 10, 8, 26.25}, 3, monitor),
            (std::vector<double>{4, 9, 0.25}));
  EXPECT_TRUE(squared_distances({1, 2, 2, 4}, 2, monitor).empty());

  // Vector k is k + 1 ones, so each adds one unit. There are more than one block holds.
  constexpr int kOrder = 300;
  std::vector<double> gram;
  gram.reserve(static_cast<std::size_t>(kOrder) * kOrder);
  for (int entry = 0; entry < kOrder * kOrder; ++entry) {
    gram.push_back(1 + std::min(entry / kOrder, entry % kOrder));
  }
  EXPECT_EQ(squared_distances(gram, kOrder, monitor), std::vector<double>(kOrder, 1));
}

TEST(Dense, GramSchmidtSplitsAVectorIntoItsPlantedParts) {
  OrthonormalBasis basis;
  EXPECT_EQ(basis.append({3, 4, 0}), 5);
  std::vector<double> vector{6 - 4, 8 + 3, 7};
  EXPECT_NEAR(basis.project_out(vector).at(0), 10, 1e-14);
  EXPECT_NEAR(vector[0], -4, 1e-14);
  EXPECT_NEAR(vector[1], 3, 1e-14);
  EXPECT_EQ(vector[2], 7);
}

}  // namespace
}  // namespace expertagg::detail
