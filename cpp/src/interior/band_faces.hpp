// Facial reduction. Where a target leaves no room at a break, every expert that dominates it keeps
// some states out of the bands on either side, and no point inside the cone does that.
//
// The proof is a weight for each band and state, positive where the state is absent and 0
// elsewhere, with   B weights_k = prices + (a line of band k).   Summed over the bands, the right
// side is the same for all solutions, and it is 0.
#pragma once

#include <vector>

#include "generation/task.hpp"
#include "interior/band_system.hpp"

namespace expertagg::detail {

struct BandFaces {
  Cuts cuts;                             ///< At the breaks that leave no room.
  std::vector<std::vector<int>> absent;  ///< By band, the states that it must avoid.
  ByBand centre;                         ///< By place: nearly a solution, well inside those faces.
  ByBand weights;                        ///< By state: nearly the proof.
};

/// Looks at these cuts alone, and gives the likeliest answer first. There is none where they all
/// leave room, or where floats cannot tell.
std::vector<BandFaces> propose_band_faces(const Task& task, const Portion& whole, const Cuts& cuts);

}  // namespace expertagg::detail
