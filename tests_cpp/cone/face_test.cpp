#include "cone/face.hpp"

#include <gtest/gtest.h>

#include <algorithm>

#include "listed_cone.hpp"
#include "samples.hpp"

namespace expertagg::detail {
namespace {

using samples::q;
using samples::Random;

Rational value_at(const Scaled& functional, const ExactRay& ray) {
  return dot(functional, ray.coordinates) / ray.mass;
}

Rational least_in(const ListedCone& cone, const Face& face, const Scaled& functional) {
  std::vector<Rational> values;
  for (const RayPtr& ray : cone.rays) {
    if (face.contains(*ray->exact)) values.push_back(value_at(functional, *ray->exact));
  }
  return std::ranges::min(values);
}

// sum_i z_i a_i
Scaled weighted_states(const Space& space, const SupportingLine& line) {
  Scaled amounts{std::vector<Integer>(space.states()), line.denominator};
  for (const auto& [state, weight] : line.weights) amounts.numerators[state] = weight;
  return space.basis().times(amounts);
}

void expect_minimum(ListedCone& cone, Face& face, const Scaled& functional) {
  const Minimum minimum = face.minimise(functional, cone.monitor);
  EXPECT_EQ(minimum.value, least_in(cone, face, functional));
  EXPECT_EQ(minimum.floor, minimum.value);
  EXPECT_EQ(value_at(functional, *minimum.ray->exact), minimum.value);
  EXPECT_TRUE(face.contains(*minimum.ray->exact));

  const SupportingLine line = line_of(0, minimum);
  Scaled sum = weighted_states(cone.model.space, line);
  add_multiple(sum, minimum.value, cone.model.space.mass());
  EXPECT_EQ(sum.entries(), functional.entries());
  for (const auto& [state, weight] : line.weights)
    EXPECT_TRUE(weight > 0 || face.banned().contains(state));
}

TEST(Face, MinimisesAsTheListOfRaysDoesWhileStatesAreBanned) {
  for (unsigned seed = 0; seed < 10; ++seed) {
    ListedCone cone(seed, 12);
    Random random(seed);
    Face face(cone.model, cone.monitor);
    const Bitset& kept = cone.rays[cone.rays.size() / 2]->exact->support;
    for (int state = 0; state < cone.model.space.states(); ++state) {
      expect_minimum(cone, face, random_functional(random, cone.model.space.rank(), 7));
      if (!kept.contains(state)) face.ban(state);
    }
  }
}

TEST(Face, AdmitsStatesAsTheyMatter) {
  ListedCone cone(2, 600, 5);
  Random random(0);
  Face face(cone.model, cone.monitor);
  ASSERT_FALSE(face.holds_every_state());
  for (int trial = 0; trial < 20; ++trial) {
    const Scaled functional = random_functional(random, cone.model.space.rank(), 1);
    const RayPtr proposal = face.propose(functional.estimates(), cone.monitor);
    ASSERT_TRUE(proposal && make_exact(cone.model, *proposal, cone.monitor));
    EXPECT_NEAR(estimate(value_at(functional, *proposal->exact)),
                estimate(least_in(cone, face, functional)), 1e-4);
    expect_minimum(cone, face, functional);
  }
}

TEST(Face, BreaksATieThatDoublesCannotSee) {
  for (unsigned seed = 0; seed < 6; ++seed) {
    ListedCone cone(seed, 12);
    Random random(seed);
    Face face(cone.model, cone.monitor);
    // Every ray of mass 1 has the value 1, but for a trace.
    Scaled functional = cone.model.space.mass();
    add_multiple(functional, Rational(1) >> 200, random_functional(random, functional.size(), 1));
    expect_minimum(cone, face, functional);
  }
}

TEST(Face, ShrinksToTheRaysThatAttainAMinimum) {
  for (unsigned seed = 0; seed < 10; ++seed) {
    ListedCone cone(seed, 12);
    Face face(cone.model, cone.monitor);
    for (const int state : face.ruled_out(face.minimise(cone.model.event, cone.monitor)))
      face.ban(state);
    for (const RayPtr& ray : cone.rays) {
      EXPECT_EQ(face.contains(*ray->exact),
                ray->exact->forecast == cone.rays.front()->exact->forecast);
    }
  }
}

TEST(Face, PinsOnlyTheStatesOnWhichItVanishes) {
  // On a grid, v0 + v3 = v1 + v2. So where states 0 and 3 vanish, the others do; a third report of
  // the first expert keeps the face from being empty.
  const Problem problem({Expert::deterministic({q(1, 2), q(1, 2), q(1, 2)}, {0, 0, 1, 1, 2}),
                         Expert::deterministic({q(1, 2), q(1, 2), q(1, 2)}, {0, 1, 0, 1, 2})});
  Monitor monitor;
  Face face(*problem.model(), monitor);
  face.ban(0);
  EXPECT_FALSE(face.pin({1}, monitor));
  face.ban(3);
  EXPECT_FALSE(face.pin({1, 4}, monitor));
  const std::optional<SupportingLine> proof = face.pin({1, 2}, monitor);
  ASSERT_TRUE(proof);
  EXPECT_TRUE(weighted_states(problem.model()->space, *proof).entries().empty());
  ASSERT_EQ(proof->weights.size(), 4U);
  for (const auto& [state, weight] : proof->weights)
    EXPECT_EQ(weight > 0, state == 1 || state == 2);
}

}  // namespace
}  // namespace expertagg::detail
