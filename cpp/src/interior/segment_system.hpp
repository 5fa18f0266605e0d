// A band is a run of a target's atoms. An expert that dominates the target can be garbled into one
// vector u_k of the cone for each band k, with
//
//     sum_k u_k = 1,     mass(u_k) and event(u_k) those of the band.
//
// This class finds the moves that restore those equations at the least weighted sum of squares.
#pragma once

#include <vector>

#include "expertagg/distribution.hpp"
#include "interior/portion.hpp"

namespace expertagg::detail {

/// The number of atoms before each band, and then of all atoms.
using Cuts = std::vector<int>;
/// More than these would cost as much as the method that they serve.
inline constexpr int kMostBands = 8 * kLanes;
/// A vector for each band.
using ByBand = std::vector<std::vector<double>>;

/// A functional for each band: the prices, by place, and the band's line on mass and event.
struct BandPrices {
  std::vector<double> prices;
  std::vector<FloatLine> lines;

  void add(double factor, const BandPrices& other);
};

class BandSystem {
 public:
  struct Solved {
    ByBand moves;
    BandPrices prices;  ///< The equations' multipliers.
  };

  BandSystem(const Portion& whole, const Distribution& target, const Cuts& cuts, Monitor& monitor);

  [[nodiscard]] int bands() const { return count_of(bands_); }
  [[nodiscard]] double mass(int band) const { return bands_[band].mass; }

  /// The weights are by state.
  void factor(const ByBand& weights);
  /// The moves of `points`, by place, whose values ds minimise sum (weight ds^2 / 2 - pull ds)
  /// among those that remove this share of each equation's error. Multipliers that are `known`
  /// are first taken from the pulls, for accuracy.
  [[nodiscard]] Solved solve(const ByBand& points, const ByBand& pulls, double share,
                             const BandPrices* known = nullptr) const;
  [[nodiscard]] const NormalMatrix& normal(int band) const { return bands_[band].normal; }

 private:
  void add_moment_columns();
  [[nodiscard]] int column_of(int band, int moment) const;

  static constexpr int kMoments = 2;
  struct Block {
    double mass = 0;
    double forecast = 0;
    NormalMatrix normal;
    std::array<std::vector<double>, kMoments> moments;  // mass, and event less forecast * mass
  };

  const Portion& whole_;
  Monitor& monitor_;
  std::vector<Block> bands_;
  UpperPanels coupling_;  // on the sum, and then on the moments of each band but the last
};

}  // namespace expertagg::detail
