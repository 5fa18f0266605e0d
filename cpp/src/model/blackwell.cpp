#include <algorithm>

#include "expertagg/distribution.hpp"
#include "expertagg/errors.hpp"
#include "numeric/envelope.hpp"
#include "numeric/vectors.hpp"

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
std::vector<Transfer> martingale_coupling(const Distribution& source, const Distribution& spread) {
  if (!dominates(spread, source)) throw InputError("the spread does not dominate the source");
  std::vector<Transfer> transfers;
  std::vector<Atom> left = spread.atoms();
  for (int a = 0; a < source.size(); ++a) {
    const Atom& atom = source.atoms()[a];
    std::vector<Rational> taken(left.size());
    Rational mass = atom.mass;
    Rational shortfall = atom.mass * atom.prediction;
    int front = 0;
    while (sgn(mass) > 0) {
      taken[front] = std::min(mass, left[front].mass);
      mass -= taken[front];
      shortfall -= taken[front] * left[front].prediction;
      if (sgn(mass) > 0) ++front;
    }
    for (int back = 0; sgn(shortfall) > 0;) {
      while (sgn(taken[back]) == 0) ++back;
      while (front == back || taken[front] == left[front].mass) ++front;
      const Rational gain = left[front].prediction - left[back].prediction;
      const Rational step = std::min(
          {taken[back], Rational(left[front].mass - taken[front]), Rational(shortfall / gain)});
      taken[back] -= step;
      taken[front] += step;
      shortfall -= step * gain;
    }
    for (int b = 0; b < spread.size(); ++b) {
      if (sgn(taken[b]) == 0) continue;
      left[b].mass -= taken[b];
      transfers.push_back({a, b, std::move(taken[b])});
    }
  }
  return transfers;
}

}  // namespace expertagg
