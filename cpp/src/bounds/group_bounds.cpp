#include "bounds/group_bounds.hpp"

#include "expertagg/errors.hpp"

namespace expertagg::detail {
namespace {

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
        bounds_.push_back({.objective = objective, .proved = objective.local_bound(model)});
      }
    }
    BoundSettler settler(model, witnesses, monitor);
    settler.settle(bounds_);
    witnesses_ = settler.take_witnesses();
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
