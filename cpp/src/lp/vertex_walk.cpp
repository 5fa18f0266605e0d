#include "lp/vertex_walk.hpp"

#include <algorithm>

#include "lp/exact_simplex.hpp"

namespace expertagg::detail {

VertexWalk::VertexWalk(Program program, const Basis& start, Monitor& monitor)
    : program_(std::move(program)),
      monitor_(monitor),
      floats_(program_),
      columns_(program_.size()),
      statuses_(program_.size(), VariableStatus::kBasic),
      rest_(scaled(program_.rhs)),
      values_(program_.size()),
      is_changed_(program_.size()) {
  for (int j = 0; j < program_.size(); ++j)
    columns_[j].entries = cleared(program_.variables[j].column, &columns_[j].multiple);
  floats_.set_basis(start);
}

const Rational& VertexWalk::resting_value(int j) const {
  const Variable& variable = program_.variables[j];
  return statuses_[j] == VariableStatus::kUpper ? *variable.upper : *variable.lower;
}

void VertexWalk::set_value(int j, const Rational& value) {
  if (values_[j] == value) return;
  values_[j] = value;
  is_changed_[j] = true;
}

// Returns whether the basis is feasible.
bool VertexWalk::adopt(const Basis& basis) {
  const std::vector<int>& basic = basic_ = basis.basic;
  const std::vector<VariableStatus> statuses = statuses_of(basis, program_.size());
  const auto add_resting = [&](int j, int sign) {
    if (statuses_[j] != VariableStatus::kBasic && sgn(resting_value(j)) != 0)
      add_multiple(rest_, sign * resting_value(j) / columns_[j].multiple, columns_[j].entries);
  };
  for (int j = 0; j < program_.size(); ++j) {
    if (statuses_[j] == statuses[j]) continue;
    add_resting(j, 1);
    statuses_[j] = statuses[j];
    add_resting(j, -1);
    if (statuses_[j] != VariableStatus::kBasic) set_value(j, resting_value(j));
  }
  std::vector<Sparse<Integer>> matrix;
  matrix.reserve(basic.size());
  for (const int j : basic)
    matrix.push_back(j < 0 ? Sparse<Integer>{{artificial(j), 1}} : columns_[j].entries);
  solver_.emplace(std::move(matrix), program_.rows(), monitor_);
  if (solver_->rank() < program_.rows()) return false;

  const Scaled solution = solver_->solve(rest_, monitor_);
  Rational value;
  for (int k = 0; k < count_of(basic); ++k) {
    const int j = basic[k];
    if (j < 0 && sgn(solution.numerators[k]) != 0) return false;
    if (j < 0) continue;
    value.get_num() = solution.numerators[k] * columns_[j].multiple;
    value.get_den() = solution.denominator;
    value.canonicalize();
    if (value < *program_.variables[j].lower || value > *program_.variables[j].upper) return false;
    set_value(j, value);
  }
  return true;
}

void VertexWalk::approach(const Sparse<Rational>& costs) {
  if (!floats_.solve(costs, monitor_) || !adopt(floats_.basis())) finish(costs);
}

void VertexWalk::finish(const Sparse<Rational>& costs) {
  for (const auto& [j, cost] : costs) program_.variables[j].cost = cost;
  const Basis optimum = solve_to_optimum(program_, monitor_, basis()).basis;
  for (const auto& entry : costs) program_.variables[entry.first].cost = 0;
  adopt(optimum);
  floats_.set_basis(optimum);
}

Sparse<Rational> VertexWalk::duals(const Sparse<Rational>& costs) const {
  Sparse<Rational> basic_costs;
  for (int k = 0; k < count_of(basic_); ++k) {
    const auto found =
        std::ranges::lower_bound(costs, basic_[k], {}, &std::pair<int, Rational>::first);
    if (found != costs.end() && found->first == basic_[k])
      basic_costs.emplace_back(k, found->second * columns_[basic_[k]].multiple);
  }
  return solver_->solve_transposed(scaled(basic_costs, count_of(basic_)), monitor_).entries();
}

Basis VertexWalk::basis() const {
  Basis result{.basic = basic_};
  for (int j = 0; j < program_.size(); ++j) {
    if (statuses_[j] == VariableStatus::kUpper) result.at_upper.push_back(j);
  }
  return result;
}

std::vector<int> VertexWalk::take_changes() {
  std::vector<int> changed;
  for (int j = 0; j < program_.size(); ++j) {
    if (is_changed_[j]) changed.push_back(j);
  }
  is_changed_.assign(is_changed_.size(), false);
  return changed;
}

}  // namespace expertagg::detail
