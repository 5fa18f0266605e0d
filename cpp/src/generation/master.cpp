#include "generation/master.hpp"

#include <algorithm>

namespace expertagg::detail {

double FloatDuals::psi(double x) const {
  double highest = labels.front().at(x);
  for (const FloatLine& line : labels) highest = std::max(highest, line.at(x));
  return highest;
}

std::vector<Column> label_by_quantile(std::vector<Piece> pieces, const Distribution& target) {
  std::stable_sort(pieces.begin(), pieces.end(), [](const Piece& a, const Piece& b) {
    return a.ray->exact->forecast < b.ray->exact->forecast;
  });
  std::vector<Column> columns;
  Rational reached;
  int label = 0;
  for (const auto& [ray, weight] : pieces) {
    while (target.mass_below(label + 1) <= reached) ++label;
    reached += weight * ray->exact->mass;
    columns.push_back({ray, label});
    while (target.mass_below(label + 1) < reached) columns.push_back({ray, ++label});
  }
  return columns;
}

FloatDuals ExactDuals::estimates() const {
  FloatDuals duals{.prices = prices.estimates()};
  for (const Line& line : labels)
    duals.labels.push_back({estimate(line.intercept), estimate(line.slope)});
  return duals;
}

}  // namespace expertagg::detail
