// Duals that hold on the faces of the bands give some absent states negative weights. A multiple of
// the proof that those states are absent makes up for that, and does not change the bound.
#pragma once

#include "bands/bands.hpp"
#include "pricing/rounded_bound.hpp"

namespace expertagg::detail {

/// `on_faces` has the duals of each band's portion.
void offer_lifted_bound(const Task& task, const Portion& whole, const ExactBands& exact,
                        const FaceProjection& projection,
                        const std::vector<WeightedDuals>& on_faces, Incumbent& incumbent);

}  // namespace expertagg::detail
