// Duals that hold on the faces of the bands give some absent states negative weights. A multiple of
// the proof that those states are absent makes up for that, and does not change the bound.
#pragma once

#include "generation/rounded_bound.hpp"
#include "interior/bands.hpp"

namespace expertagg::detail {

/// `on_faces` has the duals of each band's portion. Empty where they are not finite.
std::optional<ProposedBound> lifted_bound(const Task& task, const FaceProjection& projection,
                                          const ExactBands& exact,
                                          std::vector<WeightedDuals> on_faces);

}  // namespace expertagg::detail
