#include "generation/ray_program.hpp"

#include <algorithm>
#include <map>

namespace expertagg::detail {

RayProgram::RayProgram(const Task& task, std::vector<RayPtr> rays,
                       const std::vector<Rational>& thresholds)
    : task_(task), rays_(std::move(rays)) {
  program_.rhs = to_dense(task.model.space.ones(), task.model.space.rank());
  for (const RayPtr& ray : rays_) {
    program_.add({{ray->exact->coordinates.begin(), ray->exact->coordinates.end()}});
  }
  for (const Rational& threshold : thresholds) add_threshold(threshold);
}

void RayProgram::add_threshold(const Rational& threshold) {
  task_.monitor.poll();
  const int row = program_.add_row(task_.target.integrated_cdf(threshold));
  for (int j = 0; j < count_of(rays_); ++j) {
    const ExactRay& ray = *rays_[j]->exact;
    if (ray.forecast < threshold)
      program_.variables[j].column.emplace_back(row, ray.mass * (threshold - ray.forecast));
  }
  solution_.basis.basic.push_back(program_.add({{{row, -1}}}));
  thresholds_.push_back(threshold);
}

// Between the solution's own forecasts its lead over the target is concave, so those suffice.
// Of each run of violated ones, the worst gets a row.
bool RayProgram::add_violated() {
  const Distribution own = distribution_of(pieces());
  const std::size_t before = thresholds_.size();
  Rational worst;
  Rational where;
  for (const Atom& atom : own.atoms()) {
    const Rational lead =
        own.integrated_cdf(atom.prediction) - task_.target.integrated_cdf(atom.prediction);
    if (lead < worst) {
      worst = lead;
      where = atom.prediction;
    }
    if (sgn(worst) < 0 && (sgn(lead) >= 0 || &atom == &own.atoms().back())) {
      add_threshold(where);
      worst = 0;
    }
  }
  return thresholds_.size() > before;
}

bool RayProgram::minimise(const std::function<Rational(const ExactRay&)>& cost) {
  for (int j = 0; j < count_of(rays_); ++j) {
    if (j % 64 == 0) task_.monitor.poll();
    program_.variables[j].cost =
        is_allowed(j) ? cost(*rays_[j]->exact) * rays_[j]->exact->mass : Rational();
  }
  do {
    solution_ = solve_exactly(program_, task_.monitor, solution_.basis);
    if (solution_.outcome != Outcome::kOptimal) return false;
  } while (add_violated());
  return true;
}

Rational RayProgram::reduced_cost(int variable) const {
  return program_.variables[variable].cost -
         dot(solution_.duals, program_.variables[variable].column);
}

void RayProgram::keep_optimal() {
  for (int j = 0; j < program_.size(); ++j) {
    if (is_allowed(j) && sgn(reduced_cost(j)) > 0) program_.variables[j].upper = 0;
  }
}

std::vector<Piece> RayProgram::pieces() const {
  std::vector<Piece> pieces;
  for (int j = 0; j < count_of(rays_); ++j) {
    if (sgn(solution_.values[j]) > 0) pieces.push_back({rays_[j], solution_.values[j]});
  }
  return pieces;
}

// The sum of dual * (t - x)+ is the maximum of its partial sums, from the highest t down.
ExactDuals RayProgram::duals() const {
  const int rank = task_.model.space.rank();
  std::map<Rational, Rational, std::greater<>> hinges;
  for (int k = 0; k < count_of(thresholds_); ++k)
    hinges[thresholds_[k]] = solution_.duals.at(rank + k);
  ExactDuals duals{solution_.duals, {Line{}}};
  duals.prices.numerators.resize(rank);
  for (const auto& [threshold, weight] : hinges) {
    const Line last = duals.psi_lines.back();
    duals.psi_lines.push_back({last.intercept + weight * threshold, last.slope - weight});
  }
  return duals;
}

}  // namespace expertagg::detail
