#include "paper/methods.hpp"

#include "cone/all_rays.hpp"
#include "expertagg/limits.hpp"
#include "generation/pricer.hpp"
#include "generation/ray_program.hpp"
#include "model/tangents.hpp"
#include "paper/block_program.hpp"
#include "paper/stern_brocot.hpp"

namespace expertagg::detail {
namespace {

// The feasibility program for the next level. Each source has a block for each fixed level, one
// for the new level, whose forecast is at most a given bound, and one for all that comes later.
class NextLevel {
 public:
  NextLevel(const Task& task, const std::vector<Atom>& fixed, Incumbent& incumbent)
      : task_(task), fixed_(fixed), incumbent_(incumbent) {}

  // The sign of (the next forecast - bound). Each solution shows a forecast that can be reached.
  // Queries above it need no LP, and no query does once it is proved to be the least.
  int side(const Rational& bound) {
    if (!is_least_ && (!reached_ || bound < *reached_)) greatest(bound, {1, 0});
    if (!is_least_ && reached_ && reached_ != tested_) {
      tested_ = reached_;
      is_least_ = sgn(greatest(*tested_, {*tested_, -1})) == 0;
    }
    // That test may have reached a lower forecast, which is not yet tested itself.
    if (!is_least_ && reached_ == bound) return side(bound);
    if (is_least_) return sgn(*reached_ - bound);
    return reached_ && *reached_ <= bound ? -1 : 1;
  }

  // The most that the new blocks can have of intercept * mass + slope * event mass.
  Rational greatest(const Rational& bound, const Line& measure) {
    const int levels = count_of(fixed_);
    const int per_source = levels + 2;
    BlockProgram blocks(task_, per_source);
    Program& program = blocks.program();
    for (int level = 0; level < levels; ++level) {
      const int mass_row = program.add_row(fixed_[level].mass);
      for (int block = level; block < per_source * task_.target.size(); block += per_source) {
        blocks.add_term(mass_row, block, {1, 0});
        blocks.add_term(program.add_row(), block, {fixed_[level].prediction, -1});
      }
    }
    for (int block = levels; block < per_source * task_.target.size(); block += per_source) {
      const int row = program.add_row();
      blocks.add_term(row, block, {bound, -1});
      program.add({{{row, -1}}});
      blocks.set_cost(block, {-measure.intercept, -measure.slope});
    }

    const ExactSolution solution = solve_exactly(program, task_.monitor, basis_);
    if (solution.outcome != Outcome::kOptimal)
      throw SolverError("the feasibility program has no optimum");
    basis_ = solution.basis;
    incumbent_.pieces = blocks.pieces(solution);
    for (int block = levels; block < per_source * task_.target.size(); block += per_source) {
      const std::optional<Piece> piece = blocks.piece(solution, block);
      if (piece && (!reached_ || piece->ray->exact->forecast < *reached_))
        reached_ = piece->ray->exact->forecast;
    }
    return -solution.objective(program);
  }

 private:
  const Task& task_;
  const std::vector<Atom>& fixed_;
  Incumbent& incumbent_;
  Basis basis_;
  std::optional<Rational> reached_;
  std::optional<Rational> tested_;
  bool is_least_ = false;
};

}  // namespace

void search_by_feasibility(const Task& task, Incumbent& incumbent) {
  require_feasible(task);
  std::vector<Atom> fixed;
  for (Rational unsettled = 1; sgn(unsettled) > 0; unsettled -= fixed.back().mass) {
    task.monitor.report("search", count_of(fixed), estimate(unsettled));
    NextLevel next(task, fixed, incumbent);
    const Rational forecast =
        find_fraction([&](const Rational& bound) { return next.side(bound); });
    Rational mass = next.greatest(forecast, {1, 0});
    fixed.push_back({forecast, std::move(mass)});
  }
}

void optimize_by_tangents(const Task& task, Incumbent& incumbent) {
  if (sgn(task.eps) == 0) {
    throw InputError("method=\"paper\" replaces the loss by tangents, so it needs eps > 0");
  }
  // One block for each source is enough to tell whether the large program is feasible.
  require_feasible(task);
  // A little of eps is kept back for bounding an irrational loss.
  const Rational tangents_share(63, 64);
  const std::vector<Line> tangents =
      place_tangents(task.loss, task.eps * tangents_share, task.monitor);
  BlockProgram blocks(task, count_of(tangents));
  for (int block = 0; block < count_of(tangents) * task.target.size(); ++block) {
    blocks.set_cost(block, tangents[block % tangents.size()]);
  }
  const ExactSolution solution = solve_to_optimum(blocks.program(), task.monitor);
  incumbent.offer(blocks.pieces(solution), task.loss);
  bound_by_duals(task, blocks.duals(solution), incumbent);
}

void search_over_rays(const Task& task, Incumbent& incumbent) {
  RayProgram program(task, all_rays(task.model, kDefaultMaxRays, task.monitor));
  std::optional<Rational> level;
  for (int j = 0; j < count_of(program.rays()); ++j) {
    const Rational& forecast = program.rays()[j]->exact->forecast;
    if (!program.is_allowed(j) || (level && *level == forecast)) continue;
    level = forecast;
    if (!program.minimise(
            [&](const ExactRay& ray) { return Rational(ray.forecast == forecast ? -1 : 0); })) {
      refuse_by_duals(task, program.duals());
    }
    incumbent.pieces = program.pieces();
    program.keep_optimal();
    task.monitor.report("search", j);
  }
}

void optimize_over_rays(const Task& task, Incumbent& incumbent) {
  RayProgram program(task, all_rays(task.model, kDefaultMaxRays, task.monitor));
  if (!program.minimise([&](const ExactRay& ray) { return task.loss.risk(ray.forecast).high; })) {
    refuse_by_duals(task, program.duals());
  }
  incumbent.offer(program.pieces(), task.loss);
  bound_by_duals(task, program.duals(), incumbent);
}

void bound_by_duals(const Task& task, const ExactDuals& duals, Incumbent& incumbent) {
  const Rational room =
      dual_objective(task.model, task.target, duals) - incumbent.loss.high + task.eps;
  ExactPricing pricing =
      Pricer(task.model, task.monitor)
          .price(task.loss, task.target, duals, {}, std::max<Rational>(room / 2, 0));
  incumbent.offer(std::move(pricing.bound), std::move(pricing.proof));
  if (!incumbent.is_within(task.eps)) refuse_loss(task.eps);
}

void refuse_by_duals(const Task& task, const ExactDuals& duals) {
  ExactPricing pricing =
      Pricer(task.model, task.monitor).price(zero_loss(), task.target, duals, {}, 0);
  if (sgn(pricing.bound) <= 0) throw SolverError("a proof of infeasibility failed its check");
  refuse_target(std::move(pricing.proof));
}

void require_feasible(const Task& task) {
  BlockProgram blocks(task, 1);
  const ExactSolution solution = solve_exactly(blocks.program(), task.monitor);
  if (solution.outcome != Outcome::kOptimal) refuse_by_duals(task, blocks.duals(solution));
}

}  // namespace expertagg::detail
