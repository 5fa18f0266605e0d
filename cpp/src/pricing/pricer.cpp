#include "pricing/pricer.hpp"

namespace expertagg::detail {

Pricer::Pricer(const Model& model, Monitor& monitor)
    : model_(model), monitor_(monitor), floats_(model), lanes_(2, Face(model, monitor)) {
  for_each_lane(2, [&](int end) {
    (end == 0 ? lowest_ : highest_) =
        lanes_[end].minimise(end == 0 ? model.event : negated(model.event), monitor);
  });
  const int more = model.space.rank() < 20 || model.space.rank() > 1000 ? 0 : kLanes / 2 - 1;
  lanes_.insert(lanes_.end(), more, lanes_.back());
  lanes_.insert(lanes_.begin(), more, lanes_.front());
}

void Pricer::for_each_lane(int count, const std::function<void(int)>& task) {
  if (model_.space.rank() >= 20) return monitor_.for_each(count, task);
  for (int lane = 0; lane < count; ++lane) task(lane);
}

}  // namespace expertagg::detail
