#include "generation/pricer.hpp"

namespace expertagg::detail {
namespace {

// Under this rank an LP costs less than starting a thread, and two shares are enough.
constexpr int kThreadedPricingRank = 20;
// Over this one, more than two dense inverses would take too much memory.
constexpr int kHeavyRank = 1000;

}  // namespace

Pricer::Pricer(const Model& model, Monitor& monitor)
    : model_(model), monitor_(monitor), floats_(model), faces_(2, Face(model, monitor)) {
  for_each_share(2, [&](int end) {
    (end == 0 ? lowest_ : highest_) =
        faces_[end].minimise(end == 0 ? model.event : negated(model.event), monitor);
  });
  const int more = model.space.rank() < kThreadedPricingRank || model.space.rank() > kHeavyRank
                       ? 0
                       : kShares / 2 - 1;
  faces_.insert(faces_.end(), more, faces_.back());
  faces_.insert(faces_.begin(), more, faces_.front());
}

void Pricer::for_each_share(int count, const std::function<void(int)>& task) {
  if (model_.space.rank() >= kThreadedPricingRank) return monitor_.for_each(count, task);
  for (int share = 0; share < count; ++share) task(share);
}

}  // namespace expertagg::detail
