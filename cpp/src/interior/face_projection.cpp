#include "interior/face_projection.hpp"

namespace expertagg::detail {
namespace {

// A value on an absent state costs this many times as much as a move on another. Each pass leaves
// about the inverse of that share of the error.
constexpr double kAbsentCost = 1e7;
constexpr int kProjectionPasses = 3;

}  // namespace

FaceProjection::FaceProjection(const Task& task, const Portion& whole, BandFaces faces)
    : whole_(whole),
      faces_(std::move(faces)),
      system_(whole, task.target, faces_.cuts, task.monitor) {
  ByBand costs(system_.bands(), std::vector<double>(whole.basis.states(), 1));
  for (int k = 0; k < system_.bands(); ++k) {
    for (const int state : faces_.absent[k]) costs[k][state] = kAbsentCost;
  }
  system_.factor(costs);
}

void FaceProjection::add_on_absent(int band, double sign, const std::vector<double>& move,
                                   std::vector<double>& weights) const {
  const std::vector<double> values = whole_.basis.values_of(move);
  for (const int state : faces_.absent[band]) weights[state] += sign * kAbsentCost * values[state];
}

ByBand FaceProjection::centre() const {
  ByBand points = faces_.centre;
  for (int pass = 0; pass < kProjectionPasses; ++pass) {
    ByBand pulls(points.size(), std::vector<double>(whole_.basis.states()));
    for (int k = 0; k < system_.bands(); ++k) add_on_absent(k, -1, points[k], pulls[k]);
    const ByBand moves = system_.solve(points, pulls, 1).moves;
    for (int k = 0; k < system_.bands(); ++k)
      dense_add(points[k].data(), 1, moves[k].data(), whole_.basis.places());
  }
  return points;
}

BandPrices FaceProjection::explain(ByBand& weights) const {
  BandPrices total{std::vector<double>(whole_.basis.places()),
                   std::vector<FloatLine>(system_.bands())};
  for (int pass = 0; pass < kProjectionPasses; ++pass) {
    const BandSystem::Solved solved = system_.solve(faces_.centre, weights, 0, &total);
    total.add(1, solved.prices);
    for (int k = 0; k < system_.bands(); ++k) add_on_absent(k, -1, solved.moves[k], weights[k]);
  }
  return total;
}

void FaceProjection::complete(int band, const std::vector<double>& functional,
                              std::vector<double>& weights) const {
  for (int pass = 0; pass < kProjectionPasses; ++pass) {
    std::vector<double> missing = functional;
    dense_add(missing.data(), -1, whole_.basis.times(weights).data(), whole_.basis.places());
    system_.normal(band).solve(missing);
    add_on_absent(band, 1, missing, weights);
  }
}

}  // namespace expertagg::detail
