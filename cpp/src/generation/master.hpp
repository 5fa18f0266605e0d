// The master program of column generation. It weights pairs (ray r, label a), where the labels
// are the target's atoms, so that
//
//     the rays sum to the all-ones vector,
//     each label has its atom's mass, and
//     labels 0..a together have at most the event mass of atoms 0..a.
//
// The last two say that the result dominates the target. As inequalities they have zero duals
// wherever dominance has room to spare, and then neighbouring labels price alike. The last
// label's rows follow from the others and are left out.
//
// With duals `prices` and a line for each label, a column of mass 1 and forecast x has the
// reduced cost   cost - prices . r - line_a(x).
#pragma once

#include <vector>

#include "cone/ray.hpp"

namespace expertagg::detail {

struct Column {
  RayPtr ray;
  int label = 0;
};

/// A basis of the master: some columns, and the slacks of some labels' event rows.
struct MasterBasis {
  std::vector<Column> columns;
  std::vector<int> slacks;
  Sparse<double> excesses;  ///< Labels whose excess is basic, with its penalty.
};

/// The labels under which an expert's pieces fall, by quantile. If the expert dominates the
/// target, these columns make the master feasible.
std::vector<Column> label_by_quantile(std::vector<Piece> pieces, const Distribution& target);

struct FloatLine {
  double intercept = 0;
  double slope = 0;

  [[nodiscard]] double at(double x) const { return intercept + slope * x; }
  FloatLine operator+(const FloatLine& other) const {
    return {intercept + other.intercept, slope + other.slope};
  }
  FloatLine operator-(const FloatLine& other) const {
    return {intercept - other.intercept, slope - other.slope};
  }
};

struct FloatDuals {
  std::vector<double> prices;
  std::vector<FloatLine> labels;

  /// The highest of the label lines.
  [[nodiscard]] double psi(double x) const;
  /// prices . r for the ray at mass 1.
  [[nodiscard]] double price(const Ray& ray) const { return dot(prices, ray.direction) / ray.mass; }
};

struct ExactDuals {
  Scaled prices;
  std::vector<Line> labels;

  [[nodiscard]] FloatDuals estimates() const;
  [[nodiscard]] Rational price(const ExactRay& ray) const {
    return dot(prices, ray.coordinates) / ray.mass;
  }
};

}  // namespace expertagg::detail
