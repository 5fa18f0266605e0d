#include "cone/all_rays.hpp"
#include "expertagg/limits.hpp"
#include "generation/ray_program.hpp"
#include "paper/methods.hpp"

namespace expertagg::detail {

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

}  // namespace expertagg::detail
