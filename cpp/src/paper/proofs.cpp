#include "generation/pricer.hpp"
#include "paper/block_program.hpp"
#include "paper/methods.hpp"

namespace expertagg::detail {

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
