#include "bounds/group_bounds.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "bounds/objective.hpp"
#include "expertagg/errors.hpp"
#include "lp/vertex_walk.hpp"

namespace expertagg::detail {
namespace {

constexpr int kWorthwhilePush = 3;  // bounds settled; a push costs about as much as a few programs
constexpr int kMostFailedPushes = 2;
constexpr double kHardestPush = 1e6;  // a small class is pushed harder, since it takes less room

struct OpenBound {
  GroupObjective objective;
  DualBound proved;
  int witness = -1;  // once it is settled
  int failed_pushes = 0;

  [[nodiscard]] bool is_open() const { return witness < 0; }
};

// The classes' variables, then each row's events within its range. Those make the first basis.
VertexWalk walk_over(const RangeModel& model, Monitor& monitor) {
  Program program = model.class_program();
  Basis basis;
  for (int r = 0; r < program.rows(); ++r) {
    const Rational size = model.rows[r].mass * model.scale;
    const Rational low = model.rows[r].low * size;
    basis.basic.push_back(
        program.add({.column = {{r, -1}}, .lower = low, .upper = model.rows[r].high * size}));
  }
  return {std::move(program), basis, monitor};
}

class BoundSettler {
 public:
  BoundSettler(const RangeModel& model, std::vector<OpenBound>& bounds, Witnesses witnesses,
               Monitor& monitor)
      : model_(model),
        bounds_(bounds),
        keeps_witnesses_(witnesses == Witnesses::kKeep),
        monitor_(monitor),
        walk_(walk_over(model, monitor)),
        events_(model.classes()),
        bounds_of_class_(model.classes()) {
    for (int b = 0; b < count_of(bounds); ++b) {
      for (const GroupPart& part : bounds[b].objective.parts()) {
        std::vector<int>& own = bounds_of_class_[part.index];
        if (own.empty() || own.back() != b) own.push_back(b);
      }
    }
  }

  std::vector<Sparse<Rational>> settle_all() {
    for (const int sign : {1, -1}) {
      while (push(unaided(sign)) >= kWorthwhilePush) continue;
      while (push(one_per_row(sign)) >= kWorthwhilePush) continue;
    }
    for (OpenBound& bound : bounds_) {
      if (bound.is_open()) solve_alone(bound);
    }
    return std::move(witnesses_);
  }

 private:
  // The open bounds for which no single row says more than that a rate is from 0 to 1.
  std::vector<OpenBound*> unaided(int sign) {
    std::vector<OpenBound*> chosen;
    for (OpenBound& bound : bounds_) {
      if (bound.is_open() && bound.objective.sign() == sign && bound.proved.multipliers.empty()) {
        chosen.push_back(&bound);
      }
    }
    return chosen;
  }

  // Groups in the same smallest row compete for its events, so a push takes one of them.
  std::vector<OpenBound*> one_per_row(int sign) {
    std::vector<OpenBound*> chosen;
    std::vector<bool> taken(model_.rows.size());
    for (OpenBound& bound : bounds_) {
      const Sparse<Rational>& rows = model_.columns[bound.objective.parts().front().index];
      if (!bound.is_open() || bound.objective.sign() != sign || rows.empty() ||
          bound.failed_pushes >= kMostFailedPushes) {
        continue;
      }
      const auto size = [&](const auto& entry) { return model_.rows[entry.first].members.size(); };
      const int row = std::ranges::min_element(rows, {}, size)->first;
      if (taken[row]) continue;
      taken[row] = true;
      ++bound.failed_pushes;
      chosen.push_back(&bound);
    }
    return chosen;
  }

  // Returns how many of these bounds it settled.
  int push(const std::vector<OpenBound*>& chosen) {
    if (count_of(chosen) < kWorthwhilePush) return 0;
    std::map<int, Rational> costs;
    for (const OpenBound* bound : chosen) {
      for (const GroupPart& part : bound->objective.parts()) {
        const double size = estimate(*walk_.program().variables[part.index].upper);
        const double force = std::min(kHardestPush, 1 + model_.classes() / size);
        costs[part.index] = bound->objective.sign() * std::lround(force);
      }
    }
    monitor_.report("bounds", programs_++);
    walk_.approach({costs.begin(), costs.end()});
    follow_walk();
    return static_cast<int>(std::ranges::count(chosen, false, &OpenBound::is_open));
  }

  void solve_alone(OpenBound& bound) {
    const GroupObjective& objective = bound.objective;
    const std::span<const GroupPart> parts = objective.parts();
    const std::vector<int> own{static_cast<int>(&bound - bounds_.data())};
    if (objective.is_in_one_class()) {
      // Every group within one class is at its extreme when the class is.
      const int index = parts.front().index;
      solve_for(bound, {{index, objective.sign()}}, bounds_of_class_[index]);
    } else if (std::ranges::adjacent_find(parts, {}, &GroupPart::index) == parts.end()) {
      Sparse<Rational> costs;
      for (const GroupPart& part : parts)
        costs.emplace_back(part.index, objective.sign() * part.share);
      solve_for(bound, costs, own);
    }
    if (bound.is_open()) prove(own, solve_in_parts(objective));
    if (bound.is_open()) throw SolverError("a bound on a rate is not attained");
  }

  void solve_for(const OpenBound& bound, const Sparse<Rational>& costs,
                 const std::vector<int>& candidates) {
    monitor_.report("bounds", programs_++);
    for (const auto move : {&VertexWalk::approach, &VertexWalk::finish}) {
      (walk_.*move)(costs);
      follow_walk();
      if (bound.is_open()) prove(candidates, walk_.duals(costs));
      if (!bound.is_open()) return;
    }
  }

  // A class's variable stands for its first part, and each further part gets one for this solve.
  Sparse<Rational> solve_in_parts(const GroupObjective& objective) {
    Program program = walk_.program();
    const int usual = program.size();
    std::vector<int> class_of_extra;
    std::map<int, Rational> by_variable;
    int index = -1;
    for (const GroupPart& part : objective.parts()) {
      int variable = part.index;
      if (std::exchange(index, part.index) == part.index) {
        variable = program.add({.column = model_.columns[index]});
        class_of_extra.push_back(index);
      }
      by_variable[variable] = objective.sign() * part.share;
      program.variables[variable].upper = part.mass * model_.scale;
    }
    monitor_.report("bounds", programs_++);
    const Sparse<Rational> costs(by_variable.begin(), by_variable.end());
    VertexWalk detour(std::move(program), walk_.basis(), monitor_);
    detour.approach(costs);
    detour.finish(costs);
    std::vector<Rational> values = detour.values();
    for (int extra = 0; extra < count_of(class_of_extra); ++extra)
      values[class_of_extra[extra]] += values[usual + extra];
    adopt(values, all_classes());
    has_detoured_ = true;
    return detour.duals(costs);
  }

  [[nodiscard]] std::vector<int> all_classes() const {
    std::vector<int> classes(model_.classes());
    std::iota(classes.begin(), classes.end(), 0);
    return classes;
  }

  void follow_walk() {
    const std::vector<int> changed = walk_.take_changes();
    adopt(walk_.values(), std::exchange(has_detoured_, false) ? all_classes() : changed);
  }

  // Makes this the current witness, and settles the bounds that it attains.
  void adopt(const std::vector<Rational>& values, const std::vector<int>& changed) {
    const bool is_first = current_witness_++ < 0;
    std::vector<bool> touched(bounds_.size(), is_first);
    Sparse<Rational> changes;
    Rational events;
    for (const int index : changed) {
      if (index >= model_.classes()) break;
      events = values[index] / model_.scale;
      if (events == events_[index]) continue;
      events_[index].swap(events);
      if (keeps_witnesses_) changes.emplace_back(model_.first_state[index], events_[index]);
      for (const int b : bounds_of_class_[index]) touched[b] = true;
    }
    if (keeps_witnesses_) witnesses_.push_back(std::move(changes));
    for (int b = 0; b < count_of(bounds_); ++b) {
      OpenBound& bound = bounds_[b];
      if (!touched[b] || !bound.is_open()) continue;
      monitor_.poll();
      if (bound.objective.value_at(events_) == bound.proved.value) bound.witness = current_witness_;
    }
  }

  // Settles those of these bounds that the multipliers prove to be attained now.
  void prove(const std::vector<int>& candidates, const Sparse<Rational>& multipliers) {
    const Sparse<Rational> combined = model_.combine(multipliers);
    for (const int b : candidates) {
      OpenBound& bound = bounds_[b];
      if (!bound.is_open()) continue;
      monitor_.poll();
      Rational value = bound.objective.proved_by(model_, multipliers, combined);
      if (value != bound.objective.value_at(events_)) continue;
      bound.proved = {std::move(value), keeps_witnesses_ ? multipliers : Sparse<Rational>()};
      bound.witness = current_witness_;
    }
  }

  const RangeModel& model_;
  std::vector<OpenBound>& bounds_;
  bool keeps_witnesses_;
  Monitor& monitor_;
  VertexWalk walk_;
  bool has_detoured_ = false;     // whether the current witness is off the walk
  std::vector<Rational> events_;  // of the current witness, by class
  std::vector<std::vector<int>> bounds_of_class_;
  std::vector<Sparse<Rational>> witnesses_;
  int current_witness_ = -1;
  int programs_ = 0;
};

// Each group's two bounds, from those that one row proves to the final ones.
class GroupBounder {
 public:
  explicit GroupBounder(const std::vector<Group>& groups) : groups_(groups), parts_(groups.size()) {
    bounds_.reserve(2 * groups.size());
  }

  void run(const RangeModel& model, Witnesses witnesses, Monitor& monitor) {
    for (int g = 0; g < count_of(groups_); ++g) {
      monitor.poll();
      parts_[g] = model.parts_of(groups_[g]);
      if (parts_[g].empty()) continue;
      for (const int sign : {1, -1}) {
        const GroupObjective objective(parts_[g], sign);
        bounds_.push_back({.objective = objective, .proved = objective.single_row_bound(model)});
      }
    }
    witnesses_ = BoundSettler(model, bounds_, witnesses, monitor).settle_all();
  }

  // Valid even where `run` was cut short.
  ProvedBounds result() && {
    ProvedBounds result{.groups = std::vector<GroupBounds>(groups_.size()),
                        .witnesses = std::move(witnesses_)};
    auto next = bounds_.begin();
    for (int g = 0; g < count_of(groups_); ++g) {
      result.groups[g].high.rate = 1;
      if (parts_[g].empty()) continue;
      Rational mass;
      for (const GroupPart& part : parts_[g]) mass += part.share * part.mass;
      for (RateBound* end : {&result.groups[g].low, &result.groups[g].high}) {
        OpenBound& bound = *next++;
        *end = {.rate = bound.objective.sign() * bound.proved.value / mass,
                .multipliers = std::move(bound.proved.multipliers),
                .witness = bound.witness};
      }
    }
    return result;
  }

 private:
  const std::vector<Group>& groups_;
  std::vector<std::vector<GroupPart>> parts_;
  std::vector<OpenBound> bounds_;
  std::vector<Sparse<Rational>> witnesses_;
};

std::vector<Interval> intervals_of(ProvedBounds bounds) {
  std::vector<Interval> intervals;
  intervals.reserve(bounds.groups.size());
  for (GroupBounds& group : bounds.groups) {
    intervals.push_back({std::move(group.low.rate), std::move(group.high.rate)});
  }
  return intervals;
}

}  // namespace

ProvedBounds bound_groups(const RangeModel& model, const std::vector<Group>& groups,
                          Witnesses witnesses, Monitor& monitor) {
  GroupBounder bounder(groups);
  bounder.run(model, witnesses, monitor);
  return std::move(bounder).result();
}

std::vector<Interval> group_intervals(const RangeModel& model, const std::vector<Group>& groups,
                                      Monitor& monitor) {
  return intervals_of(bound_groups(model, groups, Witnesses::kDrop, monitor));
}

TimedBounds group_intervals_in_time(const RangeModel& model, const std::vector<Group>& groups,
                                    Monitor& monitor) {
  GroupBounder bounder(groups);
  bool are_tight = true;
  try {
    bounder.run(model, Witnesses::kDrop, monitor);
  } catch (const TimeLimitError&) {
    are_tight = false;
  }
  return {intervals_of(std::move(bounder).result()), are_tight};
}

}  // namespace expertagg::detail
