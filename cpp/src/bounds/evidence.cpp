#include "bounds/evidence.hpp"

#include <algorithm>

#include "bounds/formulas.hpp"

namespace expertagg::detail {
namespace {

void check_rate_sum(const RateSum& sum, int groups, bool is_in_ratio) {
  int previous = -1;
  for (const auto& [group, factor] : sum) {
    if (group <= std::exchange(previous, group) || group >= groups || sgn(factor) == 0)
      throw InputError("a sum of rates needs increasing groups of the inquiry, and no factor of 0");
    if (is_in_ratio && sgn(factor) < 0) throw InputError("the factors of a ratio must be positive");
  }
}

void check_inquiry(const Inquiry& inquiry, int states) {
  const int groups = count_of(inquiry.groups);
  for (const Group& group : inquiry.groups) check_group(group, states);
  for (const auto& [top, bottom] : inquiry.questions) {
    check_rate_sum(top, groups, !bottom.empty());
    check_rate_sum(bottom, groups, true);
    if (top.empty() && !bottom.empty()) throw InputError("a ratio needs a top");
  }
  for (const auto& [sum, least, most] : inquiry.assumptions) {
    check_rate_sum(sum, groups, false);
    if (least && most && *least > *most) throw InputError("an assumption needs least <= most");
  }
  if (!(inquiry.confidence > 0 && inquiry.confidence < 1))
    throw InputError("confidence must be between 0 and 1");
}

// Each state's events, and its other people, who are numbered after all the events.
Group with_others(Group group, int states) {
  const int count = count_of(group);
  group.reserve(2 * group.size());
  for (int k = 0; k < count; ++k) group.emplace_back(states + group[k].first, group[k].second);
  return group;
}

}  // namespace

std::vector<Rational> margin_caps(int states, const std::vector<Margin>& margins) {
  std::vector<Rational> caps(states, -1);
  for (const auto& [members, count] : margins) {
    check_group(members, states);
    if (sgn(count) < 0) throw InputError("a margin's count is negative");
    for (const auto& [state, share] : members) {
      if (sgn(caps[state]) < 0 || count / share < caps[state]) caps[state] = count / share;
    }
  }
  if (std::ranges::count(caps, -1) > 0) throw InputError("a state is in no margin");
  return caps;
}

Evidence::Evidence(const RangeModel& reports, const Inquiry& inquiry, Monitor& monitor)
    : model_(reports), inquiry_(inquiry), program_{.caps = reports.weights} {
  check_inquiry(inquiry, count_of(reports.weights));
  std::vector<Group>& sets = program_.sets;
  sets.resize(reports.rows.size());
  for (int state = 0; state < count_of(reports.weights); ++state) {
    for (const auto& [r, share] : reports.columns[reports.class_of_state[state]])
      sets[r].emplace_back(state, share);
  }
  sets.insert(sets.end(), inquiry.groups.begin(), inquiry.groups.end());
  if (inquiry.margins.empty()) {
    for (const Group& set : sets) sizes_.emplace_back(dot(reports.weights, set));
  } else {
    add_people(monitor);
  }
  for (int group = 0; group < count_of(inquiry.groups); ++group) {
    const int set = this->reports() + group;
    if (sgn(dot(program_.caps, sets[set])) > 0 && sizes_[set] != Rational(0)) continue;
    empty_groups_.push_back(group);
    sets[set] = {{count_of(program_.caps), 1}};
    sizes_[set] = program_.caps.emplace_back(1);
  }

  for (int r = 0; r < this->reports(); ++r) {
    const Rational size = sizes_[r].value_or(1);
    program_.constraints.push_back({{{r, 1}},
                                    sizes_[r] ? SetSum() : people_of(r),
                                    reports.rows[r].low * size,
                                    reports.rows[r].high * size});
  }
  for (const auto& [sum, least, most] : inquiry.assumptions) {
    const Quotient own = quotient({.top = sum});
    program_.constraints.push_back({own.top, own.bottom, least, most});
  }
  int set = 2 * count_of(sizes_);
  for (const Margin& margin : inquiry.margins)
    program_.constraints.push_back(
        {.terms = {{set++, 1}}, .least = margin.count, .most = margin.count});
}

void Evidence::add_people(Monitor& monitor) {
  const int states = count_of(model_.weights);
  const std::vector<Rational> caps = program_.caps = margin_caps(states, inquiry_.margins);
  program_.caps.insert(program_.caps.end(), caps.begin(), caps.end());
  std::vector<RateRange> margins;
  margins.reserve(inquiry_.margins.size());
  for (const Margin& margin : inquiry_.margins) margins.push_back({.members = margin.members});
  const RangeModel counts(caps, margins, monitor);
  FormulaFinder finder(counts, monitor);
  std::vector<Group> people;
  for (const Group& set : program_.sets) {
    people.push_back(with_others(set, states));
    std::optional<Rational>& size = sizes_.emplace_back();
    if (!formulas_.emplace_back(finder.find(set))) continue;
    size = 0;
    for (const auto& [m, factor] : *formulas_.back()) *size += factor * inquiry_.margins[m].count;
  }
  for (const Margin& margin : inquiry_.margins)
    people.push_back(with_others(margin.members, states));
  program_.sets.insert(program_.sets.end(), people.begin(), people.end());
}

CountProgram Evidence::without_assumptions() const {
  CountProgram program = program_;
  std::fill_n(program.constraints.begin() + reports(), inquiry_.assumptions.size(),
              CountConstraint());
  return program;
}

void Evidence::shift(const Sparse<Rational>& shifts) {
  for (const auto& [r, shift] : shifts) {
    CountConstraint& constraint = program_.constraints[r];
    constraint.least = (model_.rows[r].low + shift) * model_.rows[r].mass;
    constraint.most = (model_.rows[r].high + shift) * model_.rows[r].mass;
  }
}

SetSum Evidence::events_of(const RateSum& sum) const {
  SetSum events;
  for (const auto& [group, factor] : sum) {
    const std::optional<Rational>& size = sizes_[reports() + group];
    if (!size) throw UnknownSizeError(group);
    events.emplace_back(reports() + group, factor / *size);
  }
  return events;
}

bool Evidence::has_unknown_size(const RateSum& sum) const {
  return sum.size() == 1 && sum[0].second == 1 && !sizes_[reports() + sum[0].first];
}

Quotient Evidence::quotient(const Question& question) const {
  if (!question.bottom.empty() || !has_unknown_size(question.top))
    return {events_of(question.top), events_of(question.bottom)};
  const int set = reports() + question.top[0].first;
  return {{{set, 1}}, people_of(set)};
}

RangeModel Evidence::sized_reports(const CountModel& model) const {
  std::vector<SignedRow> rows(reports());
  for (int r = 0; r < reports(); ++r) {
    if (sizes_[r]) rows[r].terms = model.sets().rows[r].members;
  }
  return {model.sets().masses, rows};
}

std::vector<double> Evidence::shares(const std::vector<double>& rates) const {
  std::vector<double> shares = rates;
  for (int state = 0; state < count_of(rates) && !inquiry_.margins.empty(); ++state) {
    const Rational& cap = program_.caps[state];
    const double people = sgn(cap) > 0 ? estimate(model_.weights[state] / cap) : 0;
    shares[state] *= people;
    shares.push_back(people - shares[state]);
  }
  // An empty group gets the mean of its states' rates, or else of all the states'.
  for (const int group : empty_groups_) {
    const Group& members = inquiry_.groups[group];
    const int count = count_of(members) > 0 ? count_of(members) : count_of(rates);
    double sum = 0;
    for (int k = 0; k < count; ++k) sum += rates[members.empty() ? k : members[k].first];
    shares.push_back(sum / count);
  }
  return shares;
}

}  // namespace expertagg::detail
