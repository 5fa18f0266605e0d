// A target in bands, each with the portion of the population that it starts from. If the parts of
// each portion dominate its band, then all together dominate the target.
#pragma once

#include <deque>
#include <optional>

#include "interior/segment_faces.hpp"

namespace expertagg::detail {

struct Band {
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

struct ExactBands {
  std::deque<Band> bands;  ///< Their portions have the same number of exchanges.
  AbsenceProof proof;
};

/// Empty where floats have misled.
std::optional<ExactBands> exact_bands(const Task& task, const FaceProjection& projection);

}  // namespace expertagg::detail
