// Column generation in floating point. It proposes a basis for the master and duals for a bound.
#pragma once

#include <cmath>
#include <limits>
#include <optional>
#include <unordered_set>
#include <vector>

#include "cone/small_cells.hpp"
#include "generation/master_float.hpp"
#include "generation/pricer.hpp"
#include "generation/task.hpp"

namespace expertagg::detail {

/// When column generation gives up. Work is `DenseSimplex::work`, and the floating-point master and
/// pricing may each spend the allowance. That starts at `first_work` and grows in proportion as the
/// gap shrinks, up to `most_work`, but is never under `least_work`.
struct GenerationBudget {
  double least_work = HUGE_VAL;
  double first_work = HUGE_VAL;
  double most_work = HUGE_VAL;
  std::optional<int> exact_rounds;
};

class FloatGeneration {
 public:
  enum class End { kConverged, kInfeasible, kHeavyPenalties, kGaveUp, kOverBudget };

  /// Starts from the inputs, and from the incumbent's expert and rays.
  FloatGeneration(const Task& task, const Incumbent& start, const GenerationBudget& budget = {});

  /// Stops as kHeavyPenalties where the target takes heavy penalties to enforce; `resume` goes on.
  End run(Pricer& pricer);
  End resume(Pricer& pricer);
  /// Solves the master over the known rays, with no more pricing. Returns whether the result
  /// dominates the target.
  bool settle();

  [[nodiscard]] const FloatMaster& master() const { return master_; }
  [[nodiscard]] const std::vector<RayPtr>& pool() const { return pool_; }

  /// The duals with the best bound. After kInfeasible, they are for the zero loss.
  struct Best {
    FloatDuals duals;
    double bound = -std::numeric_limits<double>::infinity();
    std::vector<double> slopes;
  };
  [[nodiscard]] const Best& best() const { return best_; }

 private:
  void start(const Loss& loss, double penalty);
  bool solve_master(std::string_view stage);
  bool is_over_budget(Pricer& pricer);
  End reach_target(Pricer& pricer);
  End descend(Pricer& pricer, double most_penalty);
  bool price(Pricer& pricer, const Loss& loss, double eps);
  [[nodiscard]] Best first_centre(const Loss& loss) const;
  void remember(const RayPtr& ray);
  bool add_attractive(const Loss& loss, const FloatDuals& duals, double threshold);
  void drop_stale();
  void thin_pool(const Loss& loss);

  const Task& task_;
  FloatMaster master_;
  bool has_start_;
  GenerationBudget budget_;
  double allowance_ = 0;  // the work that the budget allows so far
  double first_gap_ = 0;
  SmallCells cells_;
  std::vector<RayPtr> pool_;
  std::unordered_set<std::uint64_t> pooled_;
  Best best_;
  int rounds_ = 0;
};

}  // namespace expertagg::detail
