#include "cone/double_description.hpp"

#include <gtest/gtest.h>

#include <set>

#include "samples.hpp"

namespace expertagg::detail {
namespace {

std::vector<Sparse<Integer>> cone_over_cube(int dimension, const Integer& width) {
  std::vector<Sparse<Integer>> constraints;
  for (int k = 1; k <= dimension; ++k) {
    constraints.push_back({{0, width}, {k, 1}});
    constraints.push_back({{0, width}, {k, -1}});
  }
  return constraints;
}

TEST(DoubleDescription, FindsTheCornersOfACubeAtAnyMagnitude) {
  Monitor monitor;
  for (const Integer& width : {Integer(1), Integer(Integer(1) << 90)}) {
    const auto rays = enumerate_rays(cone_over_cube(6, width), 7, 1000, monitor);
    EXPECT_EQ(std::set(rays.begin(), rays.end()).size(), 64U);
    for (const std::vector<Integer>& ray : rays) EXPECT_EQ(abs(ray[3]), width * ray[0]);
  }
  EXPECT_THROW(enumerate_rays(cone_over_cube(6, 1), 7, 63, monitor), InputError);
}

TEST(DoubleDescription, ThreadsFindTheSameRays) {
  Monitor serial({.threads = 1});
  Monitor threaded({.threads = 3});
  const auto rays = enumerate_rays(cone_over_cube(9, 1), 10, 1000, threaded);
  EXPECT_EQ(rays.size(), 512U);
  EXPECT_EQ(rays, enumerate_rays(cone_over_cube(9, 1), 10, 1000, serial));
}

}  // namespace
}  // namespace expertagg::detail
