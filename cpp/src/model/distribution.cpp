#include "expertagg/distribution.hpp"

#include <algorithm>

#include "base/vectors.hpp"
#include "expertagg/errors.hpp"

namespace expertagg {

Distribution::Distribution(std::vector<Atom> atoms) : mass_below_(1), event_below_(1) {
  std::sort(atoms.begin(), atoms.end(),
            [](const Atom& a, const Atom& b) { return a.prediction < b.prediction; });
  for (Atom& atom : atoms) {
    if (sgn(atom.prediction) < 0 || atom.prediction > 1) {
      throw InputError("the prediction " + detail::brief(atom.prediction) + " is outside [0, 1]");
    }
    if (sgn(atom.mass) < 0)
      throw InputError("the mass " + detail::brief(atom.mass) + " is negative");
    if (sgn(atom.mass) == 0) continue;
    if (!atoms_.empty() && atoms_.back().prediction == atom.prediction) {
      atoms_.back().mass += atom.mass;
    } else {
      atoms_.push_back(std::move(atom));
    }
  }
  for (const Atom& atom : atoms_) {
    mass_below_.push_back(mass_below_.back() + atom.mass);
    event_below_.push_back(event_below_.back() + atom.mass * atom.prediction);
  }
  if (mass_below_.back() != 1) {
    throw InputError("the masses sum to " + detail::brief(mass_below_.back()) + ", not exactly 1");
  }
}

Rational Distribution::integrated_cdf(const Rational& point) const {
  const auto count = std::partition_point(atoms_.begin(), atoms_.end(),
                                          [&](const Atom& a) { return a.prediction < point; }) -
                     atoms_.begin();
  return point * mass_below_[count] - event_below_[count];
}

}  // namespace expertagg
