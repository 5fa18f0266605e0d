#include "solve/dispatch.hpp"

#include "generation/column_generation.hpp"
#include "generation/rounded_bound.hpp"
#include "interior/interior_point.hpp"
#include "paper/methods.hpp"
#include "search/lexicographic.hpp"
#include "search/no_gain.hpp"
#include "solve/magnified_loss.hpp"

namespace expertagg::detail {
namespace {

// Exact rounds before a run counts as stalled. At eps = 0 there is nothing to fall back on.
std::optional<int> patience(const Task& task) {
  constexpr int kRounds = 200;
  constexpr int kRoundsPerRow = 20;
  if (sgn(task.eps) == 0) return std::nullopt;
  return kRounds + kRoundsPerRow * (task.model.space.rank() + 2 * task.target.size());
}

// With many experts who cut across each other, a single round of pricing takes as long as much of
// the interior-point method, and gains nothing.
bool is_crossed_widely(const Space& space) {
  constexpr int kReportsPerState = 12;
  constexpr int kStatesPerCoordinate = 5;
  std::size_t entries = 0;
  for (int row = 0; row < space.rank(); ++row) entries += space.basis().row(row).size();
  return space.basis().is_binary() && space.states() > kStatesPerCoordinate * space.rank() &&
         entries / space.states() >= kReportsPerState;
}

// The default eps is then very fine, and a path to it jams where the target cannot be improved.
bool is_rare(const Model& model) {
  const Rational rare(1, 100);
  return model.base_rate < rare || 1 - model.base_rate < rare;
}

// Column generation is far quicker where it converges, and gives a sparser result. So it goes
// first, on a budget that follows from how long the interior-point method would take.
bool solves_by_interior_point(const Task& task, Incumbent& incumbent) {
  // Under the first rank it never stalls for long. Under the second it seldom does, and gets a
  // second or two. Over the third, one round would take too long.
  constexpr int kLeastRank = 40;
  constexpr int kSmallRank = 100;
  constexpr int kMostGenerationRank = 500;
  constexpr double kSmallBudget = 4e8;
  const int rank = task.model.space.rank();
  if (rank < kLeastRank) return false;
  const std::optional<double> work = interior_work(task);
  const auto proves_no_gain = [&] {
    return rank >= kDirectProofRank && prove_no_gain(task, incumbent) &&
           incumbent.is_within(task.eps);
  };
  if (!work) return proves_no_gain();
  const bool is_small = rank < kSmallRank;
  const GenerationOptions options{.max_exact_rounds = patience(task),
                                  .leaves_no_room = leaves_no_room,
                                  .max_work = is_small ? std::max(*work, kSmallBudget) : *work};
  const bool may_converge =
      is_small || (rank <= kMostGenerationRank && !is_crossed_widely(task.model.space));
  return (may_converge && generate_columns(task, incumbent, options)) ||
         (is_rare(task.model) && proves_no_gain()) || follow_central_path(task, incumbent);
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
  solve_magnified(task, incumbent, [](const Task& own, Incumbent& found) {
    if (!solves_by_interior_point(own, found))
      generate_columns_or_fall_back(own, found, patience(own));
  });
}

void find_lexicographic(const Task& task, Method method, Incumbent& incumbent) {
  if (method == Method::kAuto) {
    maximise_lexicographically(task, incumbent);
    return;
  }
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
