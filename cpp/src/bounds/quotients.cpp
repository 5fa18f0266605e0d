#include "bounds/quotients.hpp"

#include <numeric>

namespace expertagg::detail {
namespace {

Sparse<Rational> times(Sparse<Rational> entries, const Rational& factor) {
  for (auto& entry : entries) entry.second *= factor;
  return entries;
}

// From the least of bottom / top, which is proved on bottom - rate * top.
RateBound inverted(RateBound least, const RateBound& low) {
  if (least.witness < 0 && low.witness >= 0) {  // the top is always 0
    least.witness = low.witness;
  } else if (sgn(least.rate) == 0) {
    least = {.witness = low.witness < 0 ? -1 : least.witness, .is_infinite = true};
  } else {
    least.rate = 1 / least.rate;
    least.multipliers = times(std::move(least.multipliers), least.rate);
  }
  return least;
}

}  // namespace

QuotientBounder::QuotientBounder(const CountModel& model, Monitor& monitor)
    : model_(model), monitor_(monitor), settler_(model.rows(), Witnesses::kKeep, monitor) {}

// Of sign * sum. Objectives of one sign can often be attained together.
std::vector<QuotientBounder::Least> QuotientBounder::minimise(const std::vector<SetSum>& sums,
                                                              int sign, const Visit& visit) {
  std::vector<std::vector<GroupPart>> parts(sums.size());
  std::vector<Rational> largest(sums.size());
  std::vector<OpenBound> bounds;
  bounds.reserve(sums.size());
  std::vector<int> sum_of_bound;
  for (int s = 0; s < count_of(sums); ++s) {
    monitor_.poll();
    const Sparse<Rational> shares = model_.by_class(sums[s]);
    for (const auto& entry : shares) largest[s] = std::max<Rational>(largest[s], abs(entry.second));
    parts[s].reserve(shares.size());
    for (const auto& [index, share] : shares)
      parts[s].push_back({index, share / largest[s], model_.rows().masses[index]});
    if (shares.empty()) continue;
    const GroupObjective objective(parts[s], sign);
    bounds.push_back({.objective = objective, .proved = objective.local_bound(model_.rows())});
    sum_of_bound.push_back(s);
  }
  settler_.settle(bounds, [&](int b) {
    if (visit) visit(sum_of_bound[b], settler_.events());
  });

  std::vector<Least> found(sums.size(), {.witness = settler_.latest_witness()});
  for (int b = 0; b < count_of(bounds); ++b) {
    const auto& [value, multipliers] = bounds[b].proved;
    const Rational& size = largest[sum_of_bound[b]];
    found[sum_of_bound[b]] = {{value * size, times(model_.by_constraint(multipliers), size)},
                              bounds[b].witness};
  }
  for (int s = 0; s < count_of(sums); ++s) {
    if (parts[s].empty() && visit) visit(s, settler_.events());
  }
  return found;
}

std::vector<RateBound> QuotientBounder::least_ratios(const std::vector<Quotient>& ratios,
                                                     int sign) {
  std::vector<RateBound> best(ratios.size(), {.rate = 1});
  std::vector<bool> seeks_bottom(ratios.size());
  std::vector<int> open(ratios.size());
  std::iota(open.begin(), open.end(), 0);
  while (!open.empty()) {
    std::vector<SetSum> sums;
    for (const int q : open) {
      const auto& [top, bottom] = ratios[q];
      const SetSum sum =
          seeks_bottom[q] ? times(bottom, -1) : plus_multiple(top, -best[q].rate, bottom);
      sums.push_back(times(sum, sign));
    }
    std::vector<std::optional<Rational>> attained(open.size());
    std::vector<Least> found = minimise(sums, sign, [&](int s, const auto& counts) {
      const Rational bottom = model_.total(ratios[open[s]].bottom, counts);
      if (sgn(bottom) > 0) attained[s] = model_.total(ratios[open[s]].top, counts) / bottom;
    });
    std::vector<int> still_open;
    for (int s = 0; s < count_of(open); ++s) {
      RateBound& bound = best[open[s]];
      const bool sought_bottom = seeks_bottom[open[s]];
      const bool is_least = !sought_bottom && sgn(found[s].proved.value) == 0;
      bound.multipliers = std::move(found[s].proved.multipliers);
      if (attained[s]) {
        bound.rate = *attained[s];
        bound.witness = found[s].witness;
      }
      seeks_bottom[open[s]] = bound.witness < 0;
      if (bound.witness < 0 && sought_bottom) {
        bound.rate = 0;
      } else if (bound.witness < 0 || !is_least) {
        still_open.push_back(open[s]);
      }
    }
    open = std::move(still_open);
  }
  return best;
}

ProvedBounds QuotientBounder::bound(const std::vector<Quotient>& quotients) {
  std::vector<SetSum> sums;
  std::vector<Quotient> ratios;
  std::vector<Quotient> inverses;
  for (const auto& [top, bottom] : quotients) {
    if (bottom.empty()) {
      sums.push_back(top);
    } else {
      ratios.push_back({top, bottom});
      inverses.push_back({bottom, top});
    }
  }
  std::vector<Least> lows = minimise(sums, 1, {});
  std::vector<Least> highs = minimise(sums, -1, {});
  const std::vector<RateBound> low_ratios = least_ratios(ratios, 1);
  const std::vector<RateBound> low_inverses = least_ratios(inverses, -1);

  ProvedBounds result{.witnesses = settler_.take_witnesses()};
  for (Sparse<Rational>& witness : result.witnesses) {
    std::erase_if(witness, [&](const auto& own) { return own.first >= model_.sets().classes(); });
    for (auto& entry : witness) entry.first = model_.sets().first_state[entry.first];
  }
  const auto end_of = [](Least& least, int sign) {
    return RateBound{sign * least.proved.value, std::move(least.proved.multipliers), least.witness};
  };
  int s = 0;
  int r = 0;
  for (const Quotient& quotient : quotients) {
    if (quotient.bottom.empty()) {
      result.groups.push_back({.low = end_of(lows[s], 1), .high = end_of(highs[s], -1)});
      ++s;
    } else {
      result.groups.push_back(
          {.low = low_ratios[r], .high = inverted(low_inverses[r], low_ratios[r])});
      ++r;
    }
  }
  return result;
}

DualBound QuotientBounder::least(const SetSum& sum) {
  return std::move(minimise({sum}, 1, {}).front().proved);
}

}  // namespace expertagg::detail
