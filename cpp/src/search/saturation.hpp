// Most levels end because their rays use up some states, and not because of the target. Their duals
// can then be written down, with no master program.
//
// The total mass of those states is fixed. The duals of each earlier level show that level's share
// of it, and the present level has all the rest.
#pragma once

#include <optional>
#include <vector>

#include "generation/master.hpp"
#include "model/space.hpp"

namespace expertagg::detail {

/// A term of the objective that pays for the mass that a ray has on some states. If no solution can
/// earn it, the duals that prove so ban all those states at once, where a basis would ban only a
/// few.
struct Reward {
  Reward() = default;
  Reward(const Space& space, std::vector<int> rewarded);

  void scale(const Rational& factor);

  std::vector<int> states;  ///< Increasing.
  Rational rate = 1;        ///< For a unit of mass.
  Scaled functional;        ///< By coordinate.
};

/// The duals of a level, at which each ray with the forecast `level` had the cost -1.
struct LevelDuals {
  Rational level;
  ExactDuals duals;
};

struct Saturation {
  ExactDuals duals;
  Reward reward;  ///< What the duals charge any ray of an open face.
};

/// The duals of a level that has used up some states. Empty if each of its states also has mass on
/// a higher forecast. The duals are complementary to the pieces, but may be infeasible if a level
/// has several rays.
std::optional<Saturation> saturation_of(const Space& space, const std::vector<Piece>& pieces,
                                        const Rational& level, int sources,
                                        const std::vector<LevelDuals>& earlier);

/// Sums the pieces that overlap the ray and have at least its forecast, and subtracts the greatest
/// possible multiple of the ray. Null if that multiple is 0, or if nothing is left.
RayPtr remainder_after(const Model& model, const std::vector<Piece>& pieces, const ExactRay& ray);

}  // namespace expertagg::detail
