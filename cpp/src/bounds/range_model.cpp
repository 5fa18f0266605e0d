#include "bounds/range_model.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "expertagg/errors.hpp"

namespace expertagg::detail {
namespace {

Rational scale_for(const std::vector<Rational>& masses) {
  Rational total;
  for (const Rational& mass : masses) total += mass;
  if (sgn(total) == 0) throw InputError("every weight is 0");
  return exactly(std::ldexp(1.0, std::ilogb(estimate(count_of(masses) / total))));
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

void check_group(const Group& group, int states) {
  int previous = -1;
  for (const auto& [state, share] : group) {
    if (state <= previous || state >= states || sgn(share) <= 0 || share > 1) {
      throw InputError("a group needs increasing states of the problem, with shares in (0, 1]");
    }
    previous = state;
  }
}

RangeModel::RangeModel(const std::vector<Rational>& state_weights,
                       const std::vector<RateRange>& reports, Monitor& monitor)
    : weights(state_weights) {
  for (const RateRange& report : reports) {
    check_group(report.members, count_of(weights));
    if (sgn(report.low) < 0 || report.low > report.rate || report.rate > report.high ||
        report.high > 1) {
      throw InputError("a report needs 0 <= low <= rate <= high <= 1");
    }
    const auto [size, below, above] = report.error.value_or(SamplingError());
    if (!(size >= 0 && below >= 0 && above >= 0 && std::isfinite(size + below + above)))
      throw InputError("a sampling error needs finite numbers of at least 0");
  }
  class_of_state = classes_under(reports, count_of(weights), monitor);
  for (int state = 0; state < count_of(weights); ++state) {
    if (sgn(weights[state]) < 0) throw InputError("a weight is negative");
    if (class_of_state[state] == classes()) {
      first_state.push_back(state);
      masses.emplace_back();
    }
    masses[class_of_state[state]] += weights[state];
  }
  scale = scale_for(masses);

  columns.resize(classes());
  rows.reserve(reports.size());
  for (const RateRange& report : reports) {
    monitor.poll();
    RangeRow row{.low = report.low,
                 .rate = report.rate,
                 .high = report.high,
                 .rounding = report.rounding.value_or((report.high - report.low) / 2),
                 .error = report.error};
    for (const auto& [state, share] : report.members) {
      const int index = class_of_state[state];
      if (first_state[index] != state) continue;
      columns[index].emplace_back(count_of(rows), share);
      if (sgn(masses[index]) == 0) continue;
      row.members.emplace_back(index, share);
      row.mass += share * masses[index];
    }
    row.positive_mass = row.mass;
    rows.push_back(std::move(row));
  }
  widen(0);
}

RangeModel::RangeModel(const std::vector<Rational>& state_weights,
                       const std::vector<SignedRow>& signed_rows)
    : weights(state_weights),
      class_of_state(weights.size()),
      masses(weights),
      columns(weights.size()),
      scale(scale_for(weights)) {
  std::iota(class_of_state.begin(), class_of_state.end(), 0);
  first_state = class_of_state;
  rows.reserve(signed_rows.size());
  for (const auto& [terms, least, most] : signed_rows) {
    RangeRow row;
    for (const auto& [index, share] : terms) {
      if (sgn(masses[index]) == 0) continue;
      columns[index].emplace_back(count_of(rows), share);
      row.members.emplace_back(index, share);
      row.mass += share * masses[index];
      if (sgn(share) > 0) row.positive_mass += share * masses[index];
    }
    // An open side gets a limit that no y reaches, so that no multiplier falls on it.
    const Rational reach = row.absolute_mass() + 1 / scale;
    row.least = least.value_or(std::min<Rational>(most.value_or(0), 0) - reach);
    row.most = most.value_or(std::max<Rational>(row.least, 0) + reach);
    rows.push_back(std::move(row));
  }
}

void RangeModel::widen(const Rational& tolerance) {
  for (RangeRow& row : rows) {
    row.low = std::max<Rational>(0, row.low - tolerance);
    row.high = std::min<Rational>(1, row.high + tolerance);
    row.least = row.low * row.mass;
    row.most = row.high * row.mass;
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
  struct Term {
    int index;
    const Rational* multiplier;
    const Rational* share;
  };
  std::vector<Term> terms;
  for (const auto& [row, multiplier] : multipliers) {
    for (const auto& [index, share] : rows[row].members)
      terms.push_back({index, &multiplier, &share});
  }
  std::ranges::stable_sort(terms, {}, &Term::index);
  Sparse<Rational> combined;
  combined.reserve(std::min(terms.size(), masses.size()));
  for (const auto& [index, multiplier, share] : terms) {
    if (combined.empty() || combined.back().first != index) {
      combined.emplace_back(index, *multiplier);
      if (*share != 1) combined.back().second *= *share;
    } else if (*share == 1) {
      combined.back().second += *multiplier;
    } else {
      combined.back().second += *multiplier * *share;
    }
  }
  std::erase_if(combined, [](const auto& entry) { return sgn(entry.second) == 0; });
  return combined;
}

Program RangeModel::class_program() const {
  Program program{.rhs = std::vector<Rational>(rows.size())};
  program.variables.reserve(masses.size() + rows.size());
  for (int index = 0; index < classes(); ++index) {
    program.add({.column = sgn(masses[index]) > 0 ? columns[index] : Sparse<Rational>(),
                 .upper = masses[index] * scale});
  }
  return program;
}

Program RangeModel::ranged_program() const {
  Program program = class_program();
  for (int r = 0; r < program.rows(); ++r)
    program.add(
        {.column = {{r, -1}}, .lower = rows[r].least * scale, .upper = rows[r].most * scale});
  return program;
}

}  // namespace expertagg::detail
