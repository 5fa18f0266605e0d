// The master program of column generation. A column is a pair (ray r, source a), where the source
// is the atom of the target whose mass the column takes. The master weights the columns so that
//
//     the rays sum to the all-ones vector,
//     the columns of each source have that atom's mass, and
//     the columns of sources 0..a together have at most the event mass of atoms 0..a.
//
// The last two say that the result dominates the target. There is one such inequality for each
// break, the boundary between two atoms of the target. Its dual is 0 if it has slack, and then the
// two sources price alike. The last source's rows follow from the others and are left out.
//
// The duals are `prices` and a line for each source, and psi is the maximum of those lines. A
// column of mass 1 and forecast x has the reduced cost   cost - prices . r - line_a(x).
#pragma once

#include <vector>

#include "cone/ray.hpp"

namespace expertagg::detail {

struct Column {
  RayPtr ray;
  int source = 0;
};

/// A basis of the master: some columns, and the slacks of some sources' event rows.
struct MasterBasis {
  std::vector<Column> columns;
  std::vector<int> slacks;
  Sparse<double> excesses;  ///< The sources whose excess is basic, each with its penalty.
};

/// Gives each of an expert's pieces the sources at its quantiles. If the expert dominates the
/// target, these columns make the master feasible.
std::vector<Column> columns_by_quantile(std::vector<Piece> pieces, const Distribution& target);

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
  std::vector<FloatLine> psi_lines;

  /// The maximum of `psi_lines` at x.
  [[nodiscard]] double psi(double x) const;
  /// prices . r for the ray at mass 1.
  [[nodiscard]] double price(const Ray& ray) const { return dot(prices, ray.direction) / ray.mass; }
};

struct ExactDuals {
  Scaled prices;
  std::vector<Line> psi_lines;

  [[nodiscard]] FloatDuals estimates() const;
  [[nodiscard]] Rational price(const ExactRay& ray) const {
    return dot(prices, ray.coordinates) / ray.mass;
  }
};

}  // namespace expertagg::detail
