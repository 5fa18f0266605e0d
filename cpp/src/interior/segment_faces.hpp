// Facial reduction. Where a target leaves no room at a break, every expert that dominates it keeps
// some states out of the bands on either side, and no point inside the cone does that.
//
// The proof is a weight for each band and state, positive where the state is absent and 0
// elsewhere, with   B weights_k = prices + (a line of band k).   Summed over the bands, the right
// side is the same for all solutions, and it is 0.
#pragma once

#include <vector>

#include "generation/task.hpp"
#include "interior/segment_system.hpp"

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

// Least squares on the faces of the bands, to nearly full precision. It moves points onto the
// faces, and completes weights on a face to weights on every state.
class FaceProjection {
 public:
  FaceProjection(const Task& task, const Portion& whole, BandFaces faces);

  [[nodiscard]] const Portion& whole() const { return whole_; }
  [[nodiscard]] const BandFaces& faces() const { return faces_; }

  /// A solution near the centre, by place, that is 0 on the absent states.
  [[nodiscard]] ByBand centre() const;

  /// Changes the weights of the absent states so that B weights_k = prices + (a line of band k).
  BandPrices explain(ByBand& weights) const;
  /// Likewise so that B weights is this functional, by place.
  void complete(int band, const std::vector<double>& functional,
                std::vector<double>& weights) const;

 private:
  void add_on_absent(int band, double sign, const std::vector<double>& move,
                     std::vector<double>& weights) const;

  const Portion& whole_;
  BandFaces faces_;
  BandSystem system_;
};

}  // namespace expertagg::detail
