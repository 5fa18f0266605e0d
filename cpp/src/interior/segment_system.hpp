// A segment is a run of a target's atoms. An expert that dominates the target can be garbled into
// one vector u_k of the cone for each segment k, with
//
//     sum_k u_k = 1,     mass(u_k) and event(u_k) those of the segment.
//
// This class finds the moves that restore those equations at the least weighted sum of squares.
#pragma once

#include <vector>

#include "expertagg/distribution.hpp"
#include "interior/portion.hpp"

namespace expertagg::detail {

/// The number of atoms before each segment, and then of all atoms.
using Cuts = std::vector<int>;
/// With more segments, the test for slack would cost as much as the interior-point method itself.
inline constexpr int kMostSegments = 8 * kLanes;
/// A vector for each segment.
using BySegment = std::vector<std::vector<double>>;

/// A functional for each segment: the prices, by slot, and the segment's line on mass and event.
struct SegmentPrices {
  std::vector<double> prices;
  std::vector<FloatLine> lines;

  void add(double factor, const SegmentPrices& other);
};

class SegmentSystem {
 public:
  struct Solved {
    BySegment moves;
    SegmentPrices prices;  ///< The equations' multipliers.
  };

  SegmentSystem(const Portion& whole, const Distribution& target, const Cuts& cuts,
                Monitor& monitor);

  [[nodiscard]] int segments() const { return count_of(segments_); }
  [[nodiscard]] double mass(int segment) const { return segments_[segment].mass; }

  /// The weights are by state.
  void factor(const BySegment& weights);
  /// Finds the moves of `points`, by slot, that remove `share` of each equation's error. Among
  /// those, their values ds minimise sum (weight ds^2 / 2 - pull ds). Any `known` multipliers are
  /// first subtracted from the pulls, for accuracy.
  [[nodiscard]] Solved solve(const BySegment& points, const BySegment& pulls, double share,
                             const SegmentPrices* known = nullptr) const;
  [[nodiscard]] const NormalMatrix& normal(int segment) const { return segments_[segment].normal; }

 private:
  void add_moment_columns();
  [[nodiscard]] int column_of(int segment, int moment) const;

  static constexpr int kMoments = 2;
  struct Block {
    double mass = 0;
    double forecast = 0;
    NormalMatrix normal;
    std::array<std::vector<double>, kMoments> moments;  // mass, and event less forecast * mass
  };

  const Portion& whole_;
  Monitor& monitor_;
  std::vector<Block> segments_;
  UpperPanels coupling_;  // on the sum, and then on the moments of each segment but the last
};

}  // namespace expertagg::detail
