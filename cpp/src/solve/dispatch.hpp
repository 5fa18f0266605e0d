// Runs the steps of a plan, and records which ran.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "search/lexicographic.hpp"
#include "solve/plan.hpp"

namespace expertagg::detail {

/// As `Solution::methods`.
using MethodLog = std::vector<std::string>;

/// The algorithms at work on one task. It remembers the proofs that have been tried, so that a
/// failed proof is not tried again and a paused search goes on from where it stopped.
class Dispatcher {
 public:
  Dispatcher(Task task, MethodLog& log, PlanSettings settings = {})
      : task_(std::move(task)), log_(log), settings_(std::move(settings)) {}

  /// Throws TimeLimitError after saving what it can to the incumbent.
  void answer(Question question, Method method, Incumbent& incumbent);

  /// Whether nothing strictly dominates the target. If so, the incumbent gets an expert with that
  /// distribution and the bound that proves it. If not, it may be offered a better expert.
  /// It is also false if the search has used up `max_work`, counted over all calls.
  bool proves_no_gain(Incumbent& incumbent, double max_work = HUGE_VAL);

 private:
  /// Returns whether the step answered the question.
  bool run(const Step& step, const Plan& plan, Incumbent& incumbent);
  bool run_direct_proof(const Plan& plan, Incumbent& incumbent);
  void prove_search_result(Incumbent& incumbent);

  Task task_;
  MethodLog& log_;
  PlanSettings settings_;
  std::optional<LexicographicSearch> search_;
  Incumbent fallback_;  // Kept apart, so that a solve that ends in time does not depend on it.
  bool has_tried_direct_proof_ = false;
  std::optional<bool> has_gain_;
};

/// Brings the incumbent within eps of the least loss.
void minimise_loss(const Task& task, Method method, Incumbent& incumbent, MethodLog& log);

/// Makes the incumbent the lexicographic optimum, with the proof that it is undominated.
void find_lexicographic(const Task& task, Method method, Incumbent& incumbent, MethodLog& log);

}  // namespace expertagg::detail
