#pragma once

#include <cmath>
#include <functional>
#include <optional>

#include "generation/task.hpp"

namespace expertagg::detail {

struct GenerationOptions {
  std::optional<int> max_exact_rounds;
  /// Floats struggle where the target leaves little room to improve on it. This is then asked
  /// whether it leaves none, and if so gives the incumbent its expert and its bound. It is told the
  /// work that it may spend.
  std::function<bool(const Task&, Incumbent&, double)> leaves_no_room;
  /// About what the floats' master may spend, and their pricing: less while they make no headway,
  /// and more once they do. See `DenseSimplex::work`.
  double max_work = HUGE_VAL;
};

/// Brings the incumbent within eps of its bound: floats propose a basis and duals, and exact
/// column generation goes on from there if their check falls short.
///
/// Returns false if that stalls, which is to say it needs more than the options allow.
/// Throws InfeasibleTargetError, and TimeLimitError after saving what it can to the incumbent.
bool generate_columns(const Task& task, Incumbent& incumbent,
                      const GenerationOptions& options = {});

/// Offers the best expert that can be made of the incumbent's rays and the inputs, with no pricing.
void offer_best_of_rays(const Task& task, Incumbent& incumbent);

/// Any expert that dominates the target. Throws InfeasibleTargetError.
std::vector<Piece> find_feasible(const Model& model, const Distribution& target, Monitor& monitor);

}  // namespace expertagg::detail
