#include "bounds/settler.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "expertagg/errors.hpp"

namespace expertagg::detail {
namespace {

constexpr int kWorthwhilePush = 3;  // bounds settled; a push costs about as much as a few programs
constexpr int kMostFailedPushes = 2;
constexpr double kHardestPush = 1e6;  // a small class is pushed harder, since it takes less room

// The rows' own variables make the first basis.
VertexWalk walk_over(const RangeModel& model, Monitor& monitor) {
  Basis basis{.basic = std::vector<int>(model.rows.size())};
  std::iota(basis.basic.begin(), basis.basic.end(), model.classes());
  return {model.ranged_program(), basis, monitor};
}

}  // namespace

BoundSettler::BoundSettler(const RangeModel& model, Witnesses witnesses, Monitor& monitor)
    : model_(model),
      keeps_witnesses_(witnesses == Witnesses::kKeep),
      monitor_(monitor),
      walk_(walk_over(model, monitor)),
      events_(model.classes()),
      bounds_of_class_(model.classes()) {
  for (int k = 0; k < model.classes(); ++k)
    sizes_.push_back(estimate(*walk_.program().variables[k].upper));
}

void BoundSettler::settle(std::span<OpenBound> bounds, std::function<void(int)> on_settled) {
  bounds_ = bounds;
  on_settled_ = std::move(on_settled);
  are_all_new_ = true;
  for (int b = 0; b < count_of(bounds); ++b) {
    for (const GroupPart& part : bounds[b].objective.parts()) {
      std::vector<int>& own = bounds_of_class_[part.index];
      if (own.empty() || own.back() != b) own.push_back(b);
    }
  }
  for (const int sign : {1, -1}) {
    while (push(apart(sign)) > 1) continue;
    while (push(unaided(sign)) >= kWorthwhilePush) continue;
    while (push(one_per_row(sign)) >= kWorthwhilePush) continue;
    while (push(uneven(sign)) >= kWorthwhilePush) continue;
  }
  for (OpenBound& bound : bounds_) {
    if (bound.is_open()) solve_alone(bound);
  }
  bounds_ = {};
  for (std::vector<int>& own : bounds_of_class_) own.clear();
}

int BoundSettler::latest_witness() {
  if (current_witness_ < 0) {
    walk_.approach({});
    follow_walk();
  }
  return current_witness_;
}

// Groups that share no row at all, such as the cells of a diagonal in a table of outcomes.
std::vector<OpenBound*> BoundSettler::apart(int sign) {
  std::vector<OpenBound*> chosen;
  std::vector<bool> taken(model_.rows.size());
  for (OpenBound& bound : bounds_) {
    const std::span<const GroupPart> parts = bound.objective.parts();
    if (!bound.is_open() || bound.objective.sign() != sign || bound.objective.is_in_one_class() ||
        bound.failed_pushes >= kMostFailedPushes)
      continue;
    const auto is_taken = [&](const GroupPart& part) {
      return std::ranges::any_of(model_.columns[part.index],
                                 [&](const auto& own) { return taken[own.first]; });
    };
    if (std::ranges::any_of(parts, is_taken)) continue;
    for (const GroupPart& part : parts) {
      for (const auto& entry : model_.columns[part.index]) taken[entry.first] = true;
    }
    chosen.push_back(&bound);
  }
  return chosen;
}

// Standardized rates and contrasts compete for the room in large rows, so each push serves some.
std::vector<OpenBound*> BoundSettler::uneven(int sign) {
  std::vector<OpenBound*> chosen;
  for (OpenBound& bound : bounds_) {
    if (bound.is_open() && bound.objective.sign() == sign && !bound.objective.has_equal_shares())
      chosen.push_back(&bound);
  }
  return chosen;
}

// The open bounds for which no single row says more than that a rate is from 0 to 1.
std::vector<OpenBound*> BoundSettler::unaided(int sign) {
  std::vector<OpenBound*> chosen;
  for (OpenBound& bound : bounds_) {
    if (bound.is_open() && bound.objective.sign() == sign && bound.proved.multipliers.empty()) {
      chosen.push_back(&bound);
    }
  }
  return chosen;
}

// Groups in the same smallest row compete for its events, so a push takes one of them.
std::vector<OpenBound*> BoundSettler::one_per_row(int sign) {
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
int BoundSettler::push(const std::vector<OpenBound*>& chosen) {
  if (count_of(chosen) < kWorthwhilePush) return 0;
  std::map<int, double> costs;
  for (const OpenBound* bound : chosen) {
    const GroupObjective& objective = bound->objective;
    const bool is_even = objective.has_equal_shares();
    // A force that differed within an uneven objective would change the order of its costs.
    double size = 0;
    for (const GroupPart& part : objective.parts()) size += sizes_[part.index];
    for (const GroupPart& part : objective.parts()) {
      const double force = 1 + model_.classes() / (is_even ? sizes_[part.index] : size);
      costs[part.index] = objective.sign() * std::round(std::min(kHardestPush, force)) *
                          (is_even ? 1 : estimate(part.share));
    }
  }
  monitor_.report("bounds", programs_++);
  walk_.approach({costs.begin(), costs.end()});
  follow_walk();
  return static_cast<int>(std::ranges::count(chosen, false, &OpenBound::is_open));
}

void BoundSettler::solve_alone(OpenBound& bound) {
  const GroupObjective& objective = bound.objective;
  const std::span<const GroupPart> parts = objective.parts();
  const std::vector<int> own{static_cast<int>(&bound - bounds_.data())};
  if (objective.is_in_one_class() && sgn(parts.back().share) > 0) {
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

void BoundSettler::solve_for(const OpenBound& bound, const Sparse<Rational>& costs,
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
Sparse<Rational> BoundSettler::solve_in_parts(const GroupObjective& objective) {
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

std::vector<int> BoundSettler::all_classes() const {
  std::vector<int> classes(model_.classes());
  std::iota(classes.begin(), classes.end(), 0);
  return classes;
}

void BoundSettler::follow_walk() {
  const std::vector<int> changed = walk_.take_changes();
  adopt(walk_.values(), std::exchange(has_detoured_, false) ? all_classes() : changed);
}

// Makes this the current witness, and settles the bounds that it attains.
void BoundSettler::adopt(const std::vector<Rational>& values, const std::vector<int>& changed) {
  ++current_witness_;
  std::vector<bool> touched(bounds_.size(), std::exchange(are_all_new_, false));
  Sparse<Rational> changes;
  changes.reserve(keeps_witnesses_ ? changed.size() : 0);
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
    if (bound.objective.value_at(events_) == bound.proved.value) mark_settled(b);
  }
}

// Settles those of these bounds that the multipliers prove to be attained now.
void BoundSettler::prove(const std::vector<int>& candidates, const Sparse<Rational>& multipliers) {
  const Sparse<Rational> combined = model_.combine(multipliers);
  for (const int b : candidates) {
    OpenBound& bound = bounds_[b];
    if (!bound.is_open()) continue;
    monitor_.poll();
    Rational value = bound.objective.proved_by(model_, multipliers, combined);
    if (value != bound.objective.value_at(events_)) continue;
    bound.proved = {std::move(value), keeps_witnesses_ ? multipliers : Sparse<Rational>()};
    mark_settled(b);
  }
}

void BoundSettler::mark_settled(int b) {
  bounds_[b].witness = current_witness_;
  if (on_settled_) on_settled_(b);
}

}  // namespace expertagg::detail
