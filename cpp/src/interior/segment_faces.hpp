// Finds the faces for facial reduction in floating point. Where a break of the target has no slack,
// every expert that dominates the target keeps some states out of the segments on either side.
// Those states are absent from the segment.
//
// The proof is a weight for each segment and state, positive where the state is absent and 0
// elsewhere, with   B weights_k = prices + (a line of segment k).   Summed over the segments, the
// right side is the same for all solutions, and it is 0.
#pragma once

#include <vector>

#include "generation/task.hpp"
#include "interior/segment_system.hpp"

namespace expertagg::detail {

struct SegmentFaces {
  Cuts cuts;                             ///< At the breaks that have no slack.
  std::vector<std::vector<int>> absent;  ///< By segment, the states that it must avoid.
  BySegment centre;   ///< By slot: an approximate solution, well inside those faces.
  BySegment weights;  ///< By state: an approximation to the proof.
};

/// Tests these cuts alone, and gives the likeliest answer first. There is no answer if they all
/// have slack, or if floats cannot tell.
std::vector<SegmentFaces> propose_segment_faces(const Task& task, const Portion& whole,
                                                const Cuts& cuts);

// Least squares on the faces of the segments, to nearly full precision. It moves points onto the
// faces, and completes weights on a face to weights on every state.
class FaceProjection {
 public:
  FaceProjection(const Task& task, const Portion& whole, SegmentFaces faces);

  [[nodiscard]] const Portion& whole() const { return whole_; }
  [[nodiscard]] const SegmentFaces& faces() const { return faces_; }

  /// A solution near the centre, by slot, that is 0 on the absent states.
  [[nodiscard]] BySegment centre() const;

  /// Changes the weights of the absent states so that B weights_k = prices + (a line of segment k),
  /// and returns those prices and lines.
  SegmentPrices explain(BySegment& weights) const;
  /// Changes them so that B weights is this functional, which is given by slot.
  void complete(int segment, const std::vector<double>& functional,
                std::vector<double>& weights) const;

 private:
  void add_on_absent(int segment, double sign, const std::vector<double>& move,
                     std::vector<double>& weights) const;

  const Portion& whole_;
  SegmentFaces faces_;
  SegmentSystem system_;
};

}  // namespace expertagg::detail
