#include "bounds/objective.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace expertagg::detail {

Rational GroupObjective::value_at(const std::vector<Rational>& events) const {
  Rational value;
  Rational left;
  int index = -1;
  for (int k = 0; k < count_of(parts_); ++k) {
    // A class's events go first to its part of the least cost.
    const GroupPart& part = parts_[sign_ > 0 ? k : count_of(parts_) - 1 - k];
    if (std::exchange(index, part.index) != part.index) left = events[index];
    if (sgn(left) == 0) continue;
    const Rational taken = std::min(left, part.mass);
    value += part.share * taken;
    left -= taken;
  }
  return sign_ * value;
}

Rational GroupObjective::gain_over(const Sparse<Rational>& vector, const Rational& factor) const {
  Rational gain;
  for (const GroupPart& part : parts_) {
    const auto found =
        std::ranges::lower_bound(vector, part.index, {}, &std::pair<int, Rational>::first);
    Rational charge;
    if (found != vector.end() && found->first == part.index) charge = factor * found->second;
    const Rational excess = sign_ * part.share - charge;
    if (sgn(excess) < 0) gain += part.mass * excess;
    if (sgn(charge) > 0) gain += part.mass * charge;
  }
  return gain;
}

Rational GroupObjective::proved_by(const RangeModel& model, const Sparse<Rational>& multipliers,
                                   const Sparse<Rational>& combined) const {
  Rational value = gain_over(combined, 1);
  for (const auto& [r, multiplier] : multipliers) {
    const RangeRow& row = model.rows[r];
    value += multiplier * (sgn(multiplier) > 0 ? row.least : row.most);
  }
  for (const auto& [index, charge] : combined) {
    if (sgn(charge) > 0) value -= charge * model.masses[index];
  }
  return value;
}

bool GroupObjective::has_equal_shares() const {
  return std::ranges::all_of(
      parts_, [](const GroupPart& part) { return part.share == 1 || sgn(part.share) == 0; });
}

// Over many areas, each with a row of its own, the bounds of Duncan and Davis add up.
DualBound GroupObjective::small_rows_bound(const RangeModel& model) const {
  std::map<int, Rational> inside;  // the multipliers, by row
  for (const GroupPart& part : parts_) {
    if (sgn(part.share) == 0) continue;
    int smallest = -1;
    for (const auto& [r, share] : model.columns[part.index]) {
      const RangeRow& row = model.rows[r];
      const bool is_usable = share == 1 && row.mass == row.positive_mass;
      const bool helps = sign_ > 0 ? row.mass - row.least < part.mass : row.most < part.mass;
      if (is_usable && helps && (smallest < 0 || row.mass < model.rows[smallest].mass))
        smallest = r;
    }
    if (smallest >= 0) inside[smallest] = sign_;
  }
  const Sparse<Rational> multipliers(inside.begin(), inside.end());
  return {proved_by(model, multipliers, model.combine(multipliers)), multipliers};
}

// Within one row this is a knapsack: the events that it must hold go to the cheapest parts first,
// and the multiplier is the cost of the last that they reach.
Sparse<Rational> GroupObjective::best_row(const RangeModel& model, int side) const {
  std::vector<const GroupPart*> own;
  for (const GroupPart& part : parts_) {
    if (sgn(part.share) == side) own.push_back(&part);
  }
  if (own.empty()) return {};
  const int direction = sign_ * side;
  std::ranges::sort(own, [&](const auto* a, const auto* b) {
    return sign_ > 0 ? a->share < b->share : a->share > b->share;
  });
  Sparse<Rational> best;
  double best_gain = 0;
  for (const auto& [r, row_share] : model.columns[own.front()->index]) {
    const RangeRow& row = model.rows[r];
    if (row_share != 1 || row.mass != row.positive_mass) continue;
    std::vector<std::pair<const GroupPart*, double>> inside;
    double outside = estimate(row.mass);
    for (const GroupPart* part : own) {
      if (!std::ranges::binary_search(row.members, part->index, {},
                                      &std::pair<int, Rational>::first))
        continue;
      outside -= inside.emplace_back(part, estimate(part->mass)).second;
    }
    double left = direction > 0 ? estimate(row.least) - outside : estimate(row.most);
    double gain = 0;
    const GroupPart* last = nullptr;
    for (const auto& [part, mass] : inside) {
      const double taken = std::clamp(left, 0.0, mass);
      gain += std::abs(estimate(part->share)) * (direction > 0 ? taken : mass - taken);
      if (direction > 0 ? left > 0 : left >= 0) last = part;
      left -= mass;
    }
    if (last == nullptr || gain <= best_gain) continue;
    best_gain = gain;
    best = {{r, sign_ * last->share}};
  }
  return best;
}

DualBound GroupObjective::local_bound(const RangeModel& model) const {
  DualBound best{.value = gain_over({}, 0)};
  if (has_equal_shares()) {
    for (const auto& entry : model.columns[parts_.front().index]) {
      const RangeRow& row = model.rows[entry.first];
      if (row.mass != row.positive_mass) continue;
      Rational value = sign_ > 0 ? Rational(row.least - row.mass) : Rational(-row.most);
      value += gain_over(row.members, sign_);
      if (value > best.value) best = {std::move(value), {{entry.first, sign_}}};
    }
    if (is_in_one_class()) return best;
    DualBound by_parts = small_rows_bound(model);
    return by_parts.value > best.value ? by_parts : best;
  }
  Sparse<Rational> multipliers = best_row(model, 1);
  for (auto& entry : best_row(model, -1)) {
    if (multipliers.empty() || multipliers[0].first != entry.first)
      multipliers.push_back(std::move(entry));
  }
  std::ranges::sort(multipliers, {}, &std::pair<int, Rational>::first);
  Rational value = proved_by(model, multipliers, model.combine(multipliers));
  return value > best.value ? DualBound{std::move(value), std::move(multipliers)} : best;
}

}  // namespace expertagg::detail
