#include "solve/dispatch.hpp"

#include "generation/column_generation.hpp"
#include "paper/methods.hpp"
#include "search/lexicographic.hpp"

namespace expertagg::detail {
namespace {

// Exact rounds before a run counts as stalled. At eps = 0 there is nothing to fall back on.
std::optional<int> patience(const Task& task) {
  constexpr int kRounds = 200;
  constexpr int kRoundsPerRow = 20;
  if (sgn(task.eps) == 0) return std::nullopt;
  return kRounds + kRoundsPerRow * (task.model.space.rank() + 2 * task.target.size());
}

}  // namespace

void generate_columns_or_fall_back(const Task& task, Incumbent& incumbent,
                                   std::optional<int> max_exact_rounds) {
  const GenerationOptions options{.max_exact_rounds = max_exact_rounds,
                                  .leaves_no_room = leaves_no_room};
  if (!generate_columns(task, incumbent, options)) optimize_by_tangents(task, incumbent);
}

void minimise_loss(const Task& task, Method method, Incumbent& incumbent) {
  if (method == Method::kPaper) return optimize_by_tangents(task, incumbent);
  if (method == Method::kRays) return optimize_over_rays(task, incumbent);
  generate_columns_or_fall_back(task, incumbent, patience(task));
}

void find_lexicographic(const Task& task, Method method, Incumbent& incumbent) {
  if (method == Method::kAuto) return maximise_lexicographically(task, incumbent);
  (method == Method::kPaper ? search_by_feasibility : search_over_rays)(task, incumbent);
  // The paper's programs leave no proof of their own.
  const Distribution reached = distribution_of(incumbent.pieces);
  Incumbent proved{.pieces = incumbent.pieces};
  if (!leaves_no_room(task.with_target(reached), proved)) {
    throw SolverError("the search result is dominated");
  }
  incumbent.offer(std::move(*proved.bound), std::move(*proved.proof));
}

}  // namespace expertagg::detail
