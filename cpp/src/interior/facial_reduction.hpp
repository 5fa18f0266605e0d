// The bands on which the interior-point method runs, and the way back from their duals to a bound.
#pragma once

#include <memory>
#include <optional>

#include "generation/rounded_bound.hpp"
#include "interior/exact_segments.hpp"

namespace expertagg::detail {

class Banding {
 public:
  /// The whole target as one band.
  explicit Banding(const Task& task);

  /// Of the whole: the bands between those of these cuts that leave no room. Null if there is only
  /// one, or floats cannot find their faces. The result refers to the whole.
  [[nodiscard]] std::unique_ptr<Banding> divided(const Cuts& cuts) const;

  [[nodiscard]] const std::deque<Band>& bands() const { return exact_.bands; }
  /// For the whole cone, from duals for each band's portion.
  [[nodiscard]] std::optional<ProposedBound> bound(std::vector<WeightedDuals> by_band) const;

 private:
  Banding(const Task& task, std::unique_ptr<FaceProjection> projection, ExactBands exact)
      : task_(task), projection_(std::move(projection)), exact_(std::move(exact)) {}

  const Task& task_;
  std::unique_ptr<FaceProjection> projection_;  // null for the whole
  ExactBands exact_;
};

}  // namespace expertagg::detail
