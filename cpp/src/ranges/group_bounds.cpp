#include "ranges/group_bounds.hpp"

#include <algorithm>
#include <cmath>

#include "expertagg/errors.hpp"
#include "lp/exact_simplex.hpp"
#include "ranges/objective.hpp"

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

class BoundSettler {
 public:
  BoundSettler(const RangeModel& model, std::vector<OpenBound>& bounds, Witnesses witnesses,
               Monitor& monitor)
      : model_(model),
        bounds_(bounds),
        keeps_witnesses_(witnesses == Witnesses::kKeep),
        monitor_(monitor),
        program_(model.class_program()),
        events_(model.classes()),
        scaled_events_(model.classes()),
        bounds_of_class_(model.classes()) {
    for (int r = 0; r < program_.rows(); ++r) {
      const Rational size = model.rows[r].mass * model.scale;
      const Rational low = model.rows[r].low * size;
      program_.add({.column = {{r, -1}}, .lower = low, .upper = model.rows[r].high * size});
    }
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
    for (const OpenBound* bound : chosen) {
      for (const GroupPart& part : bound->objective.parts()) {
        const double size = estimate(*program_.variables[part.index].upper);
        const double force = std::min(kHardestPush, 1 + model_.classes() / size);
        program_.variables[part.index].cost = bound->objective.sign() * std::lround(force);
      }
    }
    adopt(solve().values);
    return static_cast<int>(std::ranges::count(chosen, false, &OpenBound::is_open));
  }

  void solve_alone(OpenBound& bound) {
    const GroupObjective& objective = bound.objective;
    if (objective.is_in_one_class()) {
      // Every group within one class is at its extreme when the class is.
      const int index = objective.parts().front().index;
      program_.variables[index].cost = objective.sign();
      ExactSolution solution = solve();
      adopt(solution.values);
      prove(bounds_of_class_[index], solution.duals.entries());
    }
    if (bound.is_open()) {
      const Sparse<Rational> duals = solve_in_parts(objective);
      prove({static_cast<int>(&bound - bounds_.data())}, duals);
    }
    if (bound.is_open()) throw SolverError("a bound on a rate is not attained");
  }

  // A class's variable stands for its first part, and each further part gets one for this solve.
  Sparse<Rational> solve_in_parts(const GroupObjective& objective) {
    const int usual = program_.size();
    std::vector<int> class_of_extra;
    int index = -1;
    for (const GroupPart& part : objective.parts()) {
      int variable = part.index;
      if (std::exchange(index, part.index) == part.index) {
        variable = program_.add({.column = model_.columns[index]});
        class_of_extra.push_back(index);
      }
      program_.variables[variable].cost = objective.sign() * part.share;
      program_.variables[variable].upper = part.mass * model_.scale;
    }
    ExactSolution solution = solve();
    for (int extra = 0; extra < count_of(class_of_extra); ++extra) {
      const int own = class_of_extra[extra];
      solution.values[own] += solution.values[usual + extra];
      program_.variables[own].upper = model_.masses[own] * model_.scale;
    }
    program_.variables.resize(usual);
    for (int& variable : basis_.basic) {
      if (variable >= usual) variable = class_of_extra[variable - usual];
    }
    std::erase_if(basis_.at_upper, [&](int variable) { return variable >= usual; });
    adopt(solution.values);
    return solution.duals.entries();
  }

  // Leaves every cost at 0 again.
  ExactSolution solve() {
    monitor_.report("bounds", programs_++);
    ExactSolution solution = solve_to_optimum(program_, monitor_, basis_);
    basis_ = std::move(solution.basis);
    for (Variable& variable : program_.variables) variable.cost = 0;
    return solution;
  }

  // Makes this the current witness, and settles the bounds that it attains.
  void adopt(const std::vector<Rational>& values) {
    const bool is_first = current_witness_++ < 0;
    std::vector<bool> touched(bounds_.size(), is_first);
    Sparse<Rational> changes;
    for (int index = 0; index < model_.classes(); ++index) {
      if (values[index] == scaled_events_[index]) continue;
      scaled_events_[index] = values[index];
      events_[index] = values[index] / model_.scale;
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
  Program program_;  // the classes' variables, then each row's events within its range
  Basis basis_;
  std::vector<Rational> events_;  // of the current witness, by class
  std::vector<Rational> scaled_events_;
  std::vector<std::vector<int>> bounds_of_class_;
  std::vector<Sparse<Rational>> witnesses_;
  int current_witness_ = -1;
  int programs_ = 0;
};

}  // namespace

ProvedBounds bound_groups(const RangeModel& model, const std::vector<Group>& groups,
                          Witnesses witnesses, Monitor& monitor) {
  std::vector<std::vector<GroupPart>> parts(groups.size());
  std::vector<OpenBound> bounds;
  bounds.reserve(2 * groups.size());
  for (int g = 0; g < count_of(groups); ++g) {
    monitor.poll();
    parts[g] = model.parts_of(groups[g]);
    if (parts[g].empty()) continue;
    for (const int sign : {1, -1}) {
      const GroupObjective objective(parts[g], sign);
      bounds.push_back({.objective = objective, .proved = objective.single_row_bound(model)});
    }
  }
  ProvedBounds result{.groups = std::vector<GroupBounds>(groups.size()),
                      .witnesses = BoundSettler(model, bounds, witnesses, monitor).settle_all()};
  auto next = bounds.begin();
  for (int g = 0; g < count_of(groups); ++g) {
    result.groups[g].high.rate = 1;
    if (parts[g].empty()) continue;
    Rational mass;
    for (const GroupPart& part : parts[g]) mass += part.share * part.mass;
    for (RateBound* end : {&result.groups[g].low, &result.groups[g].high}) {
      OpenBound& bound = *next++;
      *end = {.rate = bound.objective.sign() * bound.proved.value / mass,
              .multipliers = std::move(bound.proved.multipliers),
              .witness = bound.witness};
    }
  }
  return result;
}

std::vector<Interval> group_intervals(const RangeModel& model, const std::vector<Group>& groups,
                                      Monitor& monitor) {
  ProvedBounds bounds = bound_groups(model, groups, Witnesses::kDrop, monitor);
  std::vector<Interval> intervals;
  intervals.reserve(groups.size());
  for (GroupBounds& group : bounds.groups) {
    intervals.push_back({std::move(group.low.rate), std::move(group.high.rate)});
  }
  return intervals;
}

}  // namespace expertagg::detail
