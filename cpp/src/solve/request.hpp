#pragma once

#include <optional>
#include <vector>

#include "expertagg/solve.hpp"
#include "generation/task.hpp"

namespace expertagg::detail {

/// Which inputs may stand as an answer.
enum class Experts { kAny, kDeterministic };

/// Makes the first incumbent from the targets, and the caller's Solution from the last incumbent.
class Request {
 public:
  /// `targets` stand for those of the options, one for one.
  Request(const Model& model, const SolveOptions& options, std::vector<Distribution> targets);

  [[nodiscard]] const Distribution& target() const { return target_; }
  /// An input among the targets that is as good as all of them together.
  [[nodiscard]] std::optional<int> leading_input() const { return leading_input_; }

  /// Starts from the best input that dominates the target, or else the constant expert if that
  /// does.
  [[nodiscard]] Incumbent first_incumbent(const Loss& loss, Experts allowed) const;

  /// Checks the incumbent once more. Throws TimeLimitError if it has no expert.
  [[nodiscard]] Solution solution(Incumbent incumbent, const Loss& loss, Status status,
                                  Experts allowed) const;
  /// Each piece as a combination of reports.
  [[nodiscard]] std::vector<Sparse<Rational>> combinations(const std::vector<Piece>& pieces) const;

 private:
  const Model& model_;
  const SolveOptions& options_;
  std::vector<Distribution> targets_;
  Distribution target_;
  std::optional<int> leading_input_;
  int guide_ = 0;
};

}  // namespace expertagg::detail
