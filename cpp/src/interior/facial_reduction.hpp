// Facial reduction, for a target that no strictly feasible point dominates. It cuts the target into
// segments at the breaks that have no slack, and confines each segment to a face of the cone. The
// interior-point method runs on those faces, and its duals are then lifted to the whole cone.
#pragma once

#include <memory>
#include <optional>

#include "generation/rounded_bound.hpp"
#include "interior/exact_segments.hpp"

namespace expertagg::detail {

class FacialReduction {
 public:
  /// No reduction: the whole target is one segment.
  explicit FacialReduction(const Task& task);

  /// Called on the unreduced problem, which must outlive the result. It cuts at those of these
  /// breaks that have no slack. Null if all have slack, or if floats cannot find the faces.
  [[nodiscard]] std::unique_ptr<FacialReduction> reduced(const Cuts& cuts) const;

  [[nodiscard]] const std::deque<Segment>& segments() const { return exact_.segments; }
  /// A bound that holds on the whole cone, from the duals of each segment's portion.
  [[nodiscard]] std::optional<ProposedBound> bound(std::vector<WeightedDuals> by_segment) const;

 private:
  FacialReduction(const Task& task, std::unique_ptr<FaceProjection> projection, ExactSegments exact)
      : task_(task), projection_(std::move(projection)), exact_(std::move(exact)) {}

  const Task& task_;
  std::unique_ptr<FaceProjection> projection_;  // null for the whole
  ExactSegments exact_;
};

}  // namespace expertagg::detail
