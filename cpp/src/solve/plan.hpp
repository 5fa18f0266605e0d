// The choice of algorithms for a solve. It depends on the problem's shape and never on the clock,
// so the same call always runs the same algorithms.
//
// Work is counted in the units of `DenseSimplex::work`. One second is about 4e8 of them.
#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include "expertagg/solve.hpp"
#include "generation/column_generation.hpp"

namespace expertagg::detail {

/// Every number that chooses between algorithms. Only `make_plan` reads them.
struct PlanSettings {
  // Whether `optimize` may leave column generation for the interior-point method.
  int least_interior_rank = 40;    ///< Under this rank, column generation does not stall for long.
  int small_rank = 100;            ///< Under this rank it seldom stalls, and always goes first.
  int most_generation_rank = 500;  ///< Over this rank, one round of pricing takes too long.
  /// So does a round where the states outnumber the rank this many times, and each makes this many
  /// independent reports.
  int wide_states_per_rank = 5;
  int wide_reports_per_state = 12;

  // The budget of column generation when it goes first.
  double first_budget_share = 0.2;  ///< Of the interior-point method's work, until the gap shrinks.
  double last_budget_share = 2;     ///< The share grows up to this as the gap shrinks.
  double least_budget = 2e8;
  double least_small_work = 4e8;  ///< Under `small_rank`, the shares are of at least this work.

  // The exact rounds after which column generation gives way to the paper's tangent program.
  int exact_rounds = 200;
  int exact_rounds_per_row = 20;

  // The direct proof of no gain.
  int direct_proof_rank = 150;     ///< From this rank, it goes before the lexicographic search.
  double least_search_work = 1e8;  ///< Under that rank, the search first gets at least this work.
  /// For events this rare, or this nearly certain, it also goes before the interior-point method.
  /// The default eps is then very fine, and that method stalls if the target cannot be improved.
  Rational rare_rate{1, 100};
  /// The duality gaps at which it is tried in turn, as shares of the target's Brier loss.
  std::vector<double> direct_proof_gaps{1e-3, 1e-4};

  /// Under a time limit, `search` also finds an expert that is within this share of the least loss.
  double fallback_gap = 2e-3;

  // The limits of the interior-point method. Its eps is relative to the loss of the constant
  // forecast over a perfect one, or to the greatest possible gain if that is a small share of it.
  double small_gain_share = 0.01;
  double least_relative_eps = 1e-7;  ///< Doubles cannot reach a smaller one.
  double most_bytes = 3e9;

  // The measured cost of the interior-point method.
  double least_blocks = 24;
  double blocks_per_root = 0.8;  ///< The grid has this many more blocks per 1 / sqrt(relative eps).
  double steps_per_block = 20;
  double work_per_state = 25;     ///< In one step of one block.
  double work_per_product = 0.1;  ///< For one multiplication in a vectorised loop.
  double bytes_per_state = 100;   ///< In one block, with its line of the proof.
  double bytes_per_dense_entry = 12;
};

enum class Question {
  kLeastLoss,      ///< `optimize`
  kLexicographic,  ///< `search`
  kAnyGain,        ///< Whether anything strictly dominates the target.
};

enum class Algorithm {
  kColumnGeneration,
  kInteriorPoint,
  kFallbackExpert,  ///< The interior-point method to a loose eps, in case a search runs out of
                    ///< time.
  kDirectProof,
  kLexicographicSearch,
  kTangentProgram,       ///< The paper's Algorithm 2.
  kFeasibilityPrograms,  ///< The paper's Algorithm 1.
  kLeastLossOverRays,
  kSearchOverRays,
};

struct Step {
  Algorithm algorithm{};
  double max_work = HUGE_VAL;  ///< For a search, alone or within column generation.
  GenerationBudget budget;
};

struct Plan {
  std::vector<Step> steps;  ///< They run in order until one answers the question.
  std::vector<Rational> direct_proof_gaps;
  Rational fallback_eps;
};

Plan make_plan(const Task& task, Question question, Method method = Method::kAuto,
               const PlanSettings& settings = {});

}  // namespace expertagg::detail
