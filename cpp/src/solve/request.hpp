#pragma once

#include <optional>
#include <vector>

#include "expertagg/solve.hpp"
#include "master/task.hpp"

namespace expertagg::detail {

/// The targets of one call, and the way from an incumbent to the caller's Solution.
class Request {
 public:
  /// Throws InputError on a bad index, and InfeasibleTargetError on a wrong mean.
  Request(const Model& model, const SolveOptions& options);

  [[nodiscard]] const Distribution& target() const { return target_; }
  /// An input among the targets that is as good as all of them together.
  [[nodiscard]] std::optional<int> leading_input() const { return leading_input_; }

  /// Starts from the best input that dominates the target, or else the constant expert if that
  /// does.
  [[nodiscard]] Incumbent first_incumbent(const Loss& loss, bool deterministic) const;

  /// Checks the incumbent once more. Throws TimeLimitError if it has no expert.
  [[nodiscard]] Solution solution(Incumbent incumbent, const Loss& loss, Status status,
                                  bool must_be_deterministic = false) const;

 private:
  const Model& model_;
  const SolveOptions& options_;
  std::vector<Distribution> targets_;
  Distribution target_;
  std::optional<int> leading_input_;
  int guide_ = 0;
};

}  // namespace expertagg::detail
