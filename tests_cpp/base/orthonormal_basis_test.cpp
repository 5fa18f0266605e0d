#include "base/orthonormal_basis.hpp"

#include <gtest/gtest.h>

namespace expertagg::detail {
namespace {

TEST(OrthonormalBasis, SplitsAVectorIntoItsPlantedParts) {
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
