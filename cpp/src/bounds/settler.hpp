// The least values of many objectives, with few linear programs.
//
// Most follow from one row, so all that they lack is a y that attains them, and one y serves many.
// Such objectives are pushed together for as long as that pays. The rest get a program each.
#pragma once

#include <functional>
#include <vector>

#include "bounds/objective.hpp"
#include "lp/vertex_walk.hpp"

namespace expertagg::detail {

enum class Witnesses { kKeep, kDrop };

struct OpenBound {
  GroupObjective objective;
  DualBound proved;
  int witness = -1;  ///< Once it is settled.
  int failed_pushes = 0;

  [[nodiscard]] bool is_open() const { return witness < 0; }
};

class BoundSettler {
 public:
  /// The model's rows must agree.
  BoundSettler(const RangeModel& model, Witnesses witnesses, Monitor& monitor);

  /// Raises each `proved` until a witness attains it. `on_settled` gets the bound's index while
  /// that witness is the latest.
  void settle(std::span<OpenBound> bounds, std::function<void(int)> on_settled = {});

  /// Of the latest witness, by class.
  [[nodiscard]] const std::vector<Rational>& events() const { return events_; }
  int latest_witness();
  std::vector<Sparse<Rational>> take_witnesses() { return std::exchange(witnesses_, {}); }

 private:
  std::vector<OpenBound*> apart(int sign);
  std::vector<OpenBound*> unaided(int sign);
  std::vector<OpenBound*> one_per_row(int sign);
  std::vector<OpenBound*> uneven(int sign);
  int push(const std::vector<OpenBound*>& chosen);
  void solve_alone(OpenBound& bound);
  void solve_for(const OpenBound& bound, const Sparse<Rational>& costs,
                 const std::vector<int>& candidates);
  Sparse<Rational> solve_in_parts(const GroupObjective& objective);
  [[nodiscard]] std::vector<int> all_classes() const;
  void follow_walk();
  void adopt(const std::vector<Rational>& values, const std::vector<int>& changed);
  void prove(const std::vector<int>& candidates, const Sparse<Rational>& multipliers);
  void mark_settled(int b);

  const RangeModel& model_;
  bool keeps_witnesses_;
  Monitor& monitor_;
  VertexWalk walk_;
  std::vector<double> sizes_;  // of the classes, in the walk's scale
  bool has_detoured_ = false;  // whether the latest witness is off the walk
  std::vector<Rational> events_;
  std::vector<Sparse<Rational>> witnesses_;
  int current_witness_ = -1;
  int programs_ = 0;
  // Of the call to `settle`.
  std::span<OpenBound> bounds_;
  std::function<void(int)> on_settled_;
  std::vector<std::vector<int>> bounds_of_class_;
  bool are_all_new_ = false;
};

}  // namespace expertagg::detail
