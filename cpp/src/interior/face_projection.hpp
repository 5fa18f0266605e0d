// Least squares on the faces of the bands, to nearly full precision. It moves points onto the
// faces, and completes weights on a face to weights on every state.
#pragma once

#include "interior/band_faces.hpp"

namespace expertagg::detail {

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
