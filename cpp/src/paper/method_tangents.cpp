#include "model/tangents.hpp"
#include "paper/block_program.hpp"
#include "paper/methods.hpp"

namespace expertagg::detail {

void optimize_by_tangents(const Task& task, Incumbent& incumbent) {
  if (sgn(task.eps) == 0) {
    throw InputError("method=\"paper\" replaces the loss by tangents, so it needs eps > 0");
  }
  // One block for each label is enough to tell whether the large program is feasible.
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

}  // namespace expertagg::detail
