#include <algorithm>
#include <map>

#include "base/envelope.hpp"
#include "base/vectors.hpp"
#include "expertagg/distribution.hpp"
#include "expertagg/errors.hpp"

namespace expertagg {

Ordering compare(const Distribution& first, const Distribution& second) {
  Ordering result;
  Rational greatest;
  Rational least;
  // The difference is linear between atoms, and constant past the last.
  for (const Distribution* distribution : {&first, &second}) {
    for (const Atom& atom : distribution->atoms()) {
      const Rational lead =
          first.integrated_cdf(atom.prediction) - second.integrated_cdf(atom.prediction);
      if (lead > greatest) {
        greatest = lead;
        result.first_higher = atom.prediction;
      } else if (lead < least) {
        least = lead;
        result.second_higher = atom.prediction;
      }
    }
  }
  if (first.mean() != second.mean() || (result.first_higher && result.second_higher)) return result;
  result.order = Order::kEqual;
  if (result.first_higher) result.order = Order::kBetter;
  if (result.second_higher) result.order = Order::kWorse;
  return result;
}

bool dominates(const Distribution& first, const Distribution& second) {
  const Order order = compare(first, second).order;
  return order == Order::kBetter || order == Order::kEqual;
}

Distribution join(const std::vector<Distribution>& distributions) {
  if (distributions.empty()) throw InputError("a join needs at least one distribution");
  if (distributions.size() == 1) return distributions.front();
  // An integrated CDF is the maximum of the lines t * mass - event mass over its prefixes.
  std::vector<Line> lines;
  for (const Distribution& distribution : distributions) {
    if (distribution.mean() != distributions.front().mean()) {
      throw InputError("distributions with different means have no join");
    }
    for (int count = 0; count <= distribution.size(); ++count) {
      lines.push_back({-distribution.event_below(count), distribution.mass_below(count)});
    }
  }
  const detail::Envelope envelope(lines);
  std::vector<Atom> atoms;
  atoms.reserve(envelope.corners().size());
  for (int k = 0; k < detail::count_of(envelope.corners()); ++k) {
    atoms.push_back(
        {envelope.corners()[k], envelope.pieces()[k + 1].slope - envelope.pieces()[k].slope});
  }
  return Distribution(std::move(atoms));
}

// Each source atom in turn takes the window of consecutive remaining mass that has its mass and
// mean. That leaves the rest as spread out as possible, so later atoms find their windows too.
// A window grows outwards from the atom, and keeps its mean all the way.
std::vector<Transfer> martingale_coupling(const Distribution& source, const Distribution& spread) {
  if (!dominates(spread, source)) throw InputError("the spread does not dominate the source");
  std::vector<Transfer> transfers;
  std::vector<Atom> left = spread.atoms();
  std::vector<int> lower;  // those before `high` that have mass left
  int high = 0;
  for (int a = 0; a < source.size(); ++a) {
    const Rational& mean = source.atoms()[a].prediction;
    for (; left[high].prediction < mean; ++high) lower.push_back(high);
    std::map<int, Rational> taken;
    Rational needed = source.atoms()[a].mass;
    const auto take = [&](int b, const Rational& amount) {
      taken[b] += amount;
      left[b].mass -= amount;
      needed -= amount;
    };
    while (sgn(needed) > 0) {
      if (left[high].prediction == mean) {
        take(high, Rational(std::min(needed, left[high].mass)));
      } else {
        const int low = lower.back();
        const Rational up =
            (mean - left[low].prediction) / (left[high].prediction - left[low].prediction);
        const Rational step =
            std::min({needed, Rational(left[low].mass / (1 - up)), Rational(left[high].mass / up)});
        take(low, step * (1 - up));
        take(high, step * up);
        if (sgn(left[low].mass) == 0) lower.pop_back();
      }
      if (sgn(left[high].mass) == 0) ++high;
    }
    for (auto& [b, amount] : taken) transfers.push_back({a, b, std::move(amount)});
  }
  return transfers;
}

}  // namespace expertagg
