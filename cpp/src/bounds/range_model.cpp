#include "bounds/range_model.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

#include "expertagg/errors.hpp"

namespace expertagg::detail {
namespace {

void check_group(const Group& group, int states) {
  int previous = -1;
  for (const auto& [state, share] : group) {
    if (state <= previous || state >= states || sgn(share) <= 0 || share > 1) {
      throw InputError("a group needs increasing states of the problem, with shares in (0, 1]");
    }
    previous = state;
  }
}

// Each report splits the classes so far. They are numbered in the order of their first states.
std::vector<int> classes_under(const std::vector<RateRange>& reports, int states,
                               Monitor& monitor) {
  std::vector<int> class_of(states);
  int count = 1;
  for (const RateRange& report : reports) {
    monitor.poll();
    std::map<int, std::map<Rational, int>> splits;
    for (const auto& [state, share] : report.members) {
      const auto [split, is_new] = splits[class_of[state]].try_emplace(share, count);
      class_of[state] = split->second;
      count += static_cast<int>(is_new);
    }
  }
  std::vector<int> numbers(count, -1);
  count = 0;
  for (int& index : class_of) {
    if (numbers[index] < 0) numbers[index] = count++;
    index = numbers[index];
  }
  return class_of;
}

}  // namespace

RangeModel::RangeModel(const std::vector<Rational>& state_weights,
                       const std::vector<RateRange>& reports, Monitor& monitor)
    : weights(state_weights) {
  for (const RateRange& report : reports) {
    check_group(report.members, count_of(weights));
    if (sgn(report.low) < 0 || report.low > report.rate || report.rate > report.high ||
        report.high > 1) {
      throw InputError("a report needs 0 <= low <= rate <= high <= 1");
    }
  }
  class_of_state = classes_under(reports, count_of(weights), monitor);
  Rational total;
  for (int state = 0; state < count_of(weights); ++state) {
    if (sgn(weights[state]) < 0) throw InputError("a weight is negative");
    if (class_of_state[state] == classes()) {
      first_state.push_back(state);
      masses.emplace_back();
    }
    masses[class_of_state[state]] += weights[state];
    total += weights[state];
  }
  if (sgn(total) == 0) throw InputError("every weight is 0");
  scale = exactly(std::ldexp(1.0, std::ilogb(estimate(classes() / total))));

  columns.resize(classes());
  for (const RateRange& report : reports) {
    monitor.poll();
    RangeRow row{.low = report.low, .rate = report.rate, .high = report.high};
    for (const auto& [state, share] : report.members) {
      const int index = class_of_state[state];
      if (first_state[index] != state) continue;
      columns[index].emplace_back(count_of(rows), share);
      if (sgn(masses[index]) == 0) continue;
      row.members.emplace_back(index, share);
      row.mass += share * masses[index];
    }
    rows.push_back(std::move(row));
  }
}

void RangeModel::widen(const Rational& tolerance) {
  for (RangeRow& row : rows) {
    row.low = std::max<Rational>(0, row.low - tolerance);
    row.high = std::min<Rational>(1, row.high + tolerance);
  }
}

std::vector<GroupPart> RangeModel::parts_of(const Group& group) const {
  check_group(group, count_of(weights));
  std::map<int, std::map<Rational, Rational>> by_class;
  for (const auto& [state, share] : group) {
    if (sgn(weights[state]) > 0) by_class[class_of_state[state]][share] += weights[state];
  }
  std::vector<GroupPart> parts;
  for (const auto& [index, by_share] : by_class) {
    Rational rest = masses[index];
    for (const auto& entry : by_share) rest -= entry.second;
    if (sgn(rest) > 0) parts.push_back({.index = index, .share = 0, .mass = rest});
    for (const auto& [share, mass] : by_share) parts.push_back({index, share, mass});
  }
  return parts;
}

Sparse<Rational> RangeModel::combine(const Sparse<Rational>& multipliers) const {
  std::vector<Rational> sums(multipliers.empty() ? 0 : classes());
  for (const auto& [row, multiplier] : multipliers) {
    for (const auto& [index, share] : rows[row].members) sums[index] += multiplier * share;
  }
  Sparse<Rational> combined;
  for (int index = 0; index < count_of(sums); ++index) {
    if (sgn(sums[index]) != 0) combined.emplace_back(index, std::move(sums[index]));
  }
  return combined;
}

Program RangeModel::class_program() const {
  Program program{.rhs = std::vector<Rational>(rows.size())};
  for (int index = 0; index < classes(); ++index) {
    program.add({.column = sgn(masses[index]) > 0 ? columns[index] : Sparse<Rational>(),
                 .upper = masses[index] * scale});
  }
  return program;
}

}  // namespace expertagg::detail
