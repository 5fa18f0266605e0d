#include "bounds/objective.hpp"

#include <algorithm>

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

Rational GroupObjective::gain_over(const Sparse<Rational>& vector, int factor) const {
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
    value += multiplier * row.mass * (sgn(multiplier) > 0 ? row.low : row.high);
  }
  for (const auto& [index, charge] : combined) {
    if (sgn(charge) > 0) value -= charge * model.masses[index];
  }
  return value;
}

DualBound GroupObjective::single_row_bound(const RangeModel& model) const {
  DualBound best{.value = gain_over({}, 0)};
  for (const auto& entry : model.columns[parts_.front().index]) {
    const RangeRow& row = model.rows[entry.first];
    Rational value = sign_ > 0 ? Rational(row.low - 1) : Rational(-row.high);
    value = value * row.mass + gain_over(row.members, sign_);
    if (value > best.value) best = {std::move(value), {{entry.first, sign_}}};
  }
  return best;
}

}  // namespace expertagg::detail
