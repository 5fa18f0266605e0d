// Most levels end because their rays use up some states, and not because of the target. Their duals
// can then be written down, with no master program.
//
// The mass of those states is fixed. Each earlier level has a known share of it, by that level's
// own duals, and the present one has all the rest.
#pragma once

#include <optional>
#include <vector>

#include "generation/master.hpp"
#include "model/space.hpp"

namespace expertagg::detail {

/// A payment for the mass that a ray has on some states. Where no solution can earn it, the duals
/// that show this ban all those states at once, and not only the few of a basis.
struct Reward {
  Reward() = default;
  Reward(const Space& space, std::vector<int> rewarded);

  void scale(const Rational& factor);

  std::vector<int> states;  ///< Increasing.
  Rational rate = 1;        ///< For a unit of mass.
  Scaled functional;        ///< By coordinate.
};

/// Under these, each ray of the forecast `level` cost -1.
struct LevelDuals {
  Rational level;
  ExactDuals duals;
};

struct Saturation {
  ExactDuals duals;
  Reward reward;  ///< What the duals charge any ray of an open face.
};

/// Empty where the pieces over the level have some of every state that those on it have. The duals
/// are complementary to the pieces, but where a level holds several rays they may not be feasible.
std::optional<Saturation> saturation_of(const Space& space, const std::vector<Piece>& pieces,
                                        const Rational& level, int labels,
                                        const std::vector<LevelDuals>& earlier);

/// The sum of the pieces that meet the ray and are not under its forecast, less as much of the ray
/// as they can give. Null where they can give none, or nothing is left.
RayPtr remainder_after(const Model& model, const std::vector<Piece>& pieces, const ExactRay& ray);

}  // namespace expertagg::detail
