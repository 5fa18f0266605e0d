#include "generation/master.hpp"

#include <algorithm>

namespace expertagg::detail {

double FloatDuals::psi(double x) const {
  double highest = psi_lines.front().at(x);
  for (const FloatLine& line : psi_lines) highest = std::max(highest, line.at(x));
  return highest;
}

std::vector<Column> columns_by_quantile(std::vector<Piece> pieces, const Distribution& target) {
  std::stable_sort(pieces.begin(), pieces.end(), [](const Piece& a, const Piece& b) {
    return a.ray->exact->forecast < b.ray->exact->forecast;
  });
  std::vector<Column> columns;
  Rational reached;
  int source = 0;
  for (const auto& [ray, weight] : pieces) {
    while (target.mass_below(source + 1) <= reached) ++source;
    reached += weight * ray->exact->mass;
    columns.push_back({ray, source});
    while (target.mass_below(source + 1) < reached) columns.push_back({ray, ++source});
  }
  return columns;
}

FloatDuals ExactDuals::estimates() const {
  FloatDuals duals{.prices = prices.estimates()};
  for (const Line& line : psi_lines)
    duals.psi_lines.push_back({estimate(line.intercept), estimate(line.slope)});
  return duals;
}

}  // namespace expertagg::detail
