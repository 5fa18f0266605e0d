#include "generation/coarse_target.hpp"

namespace expertagg::detail {

CoarseTarget::CoarseTarget(const Distribution& target, Breaks first_breaks) : target_(target) {
  for (int count = first_breaks == Breaks::kAll ? 1 : target.size(); count <= target.size();
       ++count)
    breaks_.insert(count);
}

Distribution CoarseTarget::merged(const std::set<int>& breaks) const {
  std::vector<Atom> atoms;
  int first = 0;
  for (const int last : breaks) {
    const Rational mass = target_.mass_below(last) - target_.mass_below(first);
    atoms.push_back({(target_.event_below(last) - target_.event_below(first)) / mass, mass});
    first = last;
  }
  return Distribution(std::move(atoms));
}

// A break holds where the lowest forecasts of its mass have no more events than the target's.
void CoarseTarget::refine(const Distribution& reached) {
  const bool takes_all = lazy_passes_left_-- <= 0;
  int below = 0;
  for (int count = 1; count < target_.size(); ++count) {
    const Rational& mass = target_.mass_below(count);
    while (reached.mass_below(below + 1) < mass) ++below;
    const Rational events = reached.event_below(below) +
                            (mass - reached.mass_below(below)) * reached.atoms()[below].prediction;
    if (takes_all || events > target_.event_below(count)) breaks_.insert(count);
  }
}

}  // namespace expertagg::detail
