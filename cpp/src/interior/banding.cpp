#include "interior/banding.hpp"

#include "interior/lifted_bound.hpp"

namespace expertagg::detail {

Banding::Banding(const Task& task) : task_(task) {
  exact_.bands.push_back({.target = task.target, .portion = Portion(task.model, task.monitor)});
}

std::unique_ptr<Banding> Banding::divided(const Cuts& cuts) const {
  const Portion& whole = bands().front().portion;
  for (BandFaces& faces : propose_band_faces(task_, whole, cuts)) {
    auto projection = std::make_unique<FaceProjection>(task_, whole, std::move(faces));
    if (std::optional<ExactBands> exact = exact_bands(task_, *projection))
      return std::unique_ptr<Banding>(new Banding(task_, std::move(projection), std::move(*exact)));
  }
  return nullptr;
}

std::optional<ProposedBound> Banding::bound(std::vector<WeightedDuals> by_band) const {
  if (!projection_) return rounded_bound(task_.model, std::move(by_band.front()));
  return lifted_bound(task_, *projection_, exact_, std::move(by_band));
}

}  // namespace expertagg::detail
