// Pricing for a concave loss. Give each ray of mass 1 the point (forecast, price). Its reduced cost
// is a concave function phi of its forecast less its price, so the least is at a vertex of the
// points' upper hull. The hull is traced by the sandwich algorithm with the chord rule: one LP
// finds the vertex that a chord's slope touches, and the lines of two slopes meet in a corner that
// bounds everything between their vertices.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

namespace expertagg::detail {

/// A vertex of the hull, with a line through it: price <= slope * forecast - intercept.
/// At either end of the range of forecasts, the line is vertical and has no slope.
template <class Number>
struct Touch {
  Number forecast;
  Number price;
  std::optional<Number> slope;
  Number intercept{};
};

/// The least reduced cost that two lines, of falling slope, allow between their vertices.
template <class Number, class Phi>
Number corner_bound(const Touch<Number>& left, const Touch<Number>& right, const Phi& phi) {
  const Touch<Number>& sloped = left.slope ? left : right;
  Number corner = left.slope ? right.forecast : left.forecast;
  if (left.slope && right.slope && left.forecast < right.forecast) {
    corner = (left.intercept - right.intercept) / (*left.slope - *right.slope);
    corner = std::clamp(corner, left.forecast, right.forecast);
  }
  return phi(corner) + sloped.intercept - *sloped.slope * corner;
}

/// Lists vertices of the hull from left to right. `probe(slope)` returns the vertex that the slope
/// touches, or nothing to skip that slope.
template <class Number, class Probe, class Phi>
struct Sandwich {
  const Probe& probe;
  const Phi& phi;
  const Number& tolerance;
  const Number& resolution;  ///< Forecasts and slopes this close count as equal.
  std::vector<Touch<Number>>& touches;

  /// Appends a vertex. First it probes the hull before that vertex, until no corner there has a
  /// reduced cost under -tolerance or no vertex is left to find.
  void extend(std::optional<Touch<Number>> next) {
    std::vector<Touch<Number>> pending;
    if (next) pending.push_back(std::move(*next));
    while (!pending.empty()) {
      next = touches.empty() ? std::nullopt : between(touches.back(), pending.back());
      if (next) {
        pending.push_back(std::move(*next));
      } else {
        touches.push_back(std::move(pending.back()));
        pending.pop_back();
      }
    }
  }

  [[nodiscard]] std::optional<Touch<Number>> between(const Touch<Number>& left,
                                                     const Touch<Number>& right) const {
    if (!left.slope && !right.slope) return std::nullopt;
    if (right.forecast - left.forecast <= resolution) return std::nullopt;
    if (corner_bound(left, right, phi) >= -tolerance) return std::nullopt;
    const Number chord = (right.price - left.price) / (right.forecast - left.forecast);
    if (left.slope && !(chord < *left.slope - resolution)) return std::nullopt;
    if (right.slope && !(chord > *right.slope + resolution)) return std::nullopt;
    return probe(chord);
  }
};

}  // namespace expertagg::detail
