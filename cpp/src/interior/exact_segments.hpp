// The segments of facial reduction in exact arithmetic, each with its portion of the population. If
// each portion is split into parts that dominate its segment, all the parts together dominate the
// target.
#pragma once

#include <deque>
#include <optional>

#include "interior/segment_faces.hpp"

namespace expertagg::detail {

struct Segment {
  Distribution target;  ///< Its atoms, with masses that sum to 1.
  double mass = 1;
  Portion portion;
};

/// The proof in segment_faces.hpp, exactly.
struct AbsenceProof {
  Scaled prices;
  std::vector<Line> lines;
  std::vector<Scaled> weights;
};

struct ExactSegments {
  std::deque<Segment> segments;  ///< Their portions have the same number of exchanges.
  AbsenceProof proof;
};

/// Empty if the faces that the floats proposed fail the exact check.
std::optional<ExactSegments> exact_segments(const Task& task, const FaceProjection& projection);

}  // namespace expertagg::detail
