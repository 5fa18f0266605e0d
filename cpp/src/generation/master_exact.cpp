#include "generation/master_exact.hpp"

namespace expertagg::detail {

// Mass and event rows are scaled by their common denominators, so that every column is whole.
ExactMaster::ExactMaster(const Model& model, const Distribution& target)
    : model_(&model), slacks_(target.size() - 1) {
  program_.rhs = to_dense(model.space.ones(), model.space.rank());
  for (int source = 0; source < slacks_; ++source) {
    const Atom& atom = target.atoms()[source];
    program_.add_row(atom.mass * model.space.mass().denominator);
    const int event_row = program_.add_row(atom.mass * atom.prediction * model.event.denominator);
    Sparse<Rational> slack{{event_row, 1}};
    if (source + 1 < slacks_) slack.emplace_back(event_row + 2, -1);
    program_.add({std::move(slack)});
  }
  for (int source = 0; source < slacks_; ++source) {
    Variable excess{.column = program_.variables[source].column, .upper = 0};
    for (auto& entry : excess.column) entry.second = -entry.second;
    program_.add(std::move(excess));
  }
}

int ExactMaster::find(const Column& column) const {
  const auto [first, last] = index_.equal_range({column.ray->key, column.source});
  for (auto entry = first; entry != last; ++entry) {
    const RayPtr& known = columns_[entry->second].ray;
    if (known == column.ray || known->exact->coordinates == column.ray->exact->coordinates) {
      return entry->second;
    }
  }
  return -1;
}

bool ExactMaster::add(const Column& column, const Rational& cost) {
  if (find(column) >= 0) return false;
  const ExactRay& ray = *column.ray->exact;
  Sparse<Rational> entries(ray.coordinates.begin(), ray.coordinates.end());
  if (column.source < slacks_) {
    const int row = mass_row(column.source);
    entries.emplace_back(row, dot(model_->space.mass().numerators, ray.coordinates));
    if (sgn(ray.forecast) != 0)
      entries.emplace_back(row + 1, dot(model_->event.numerators, ray.coordinates));
  }
  program_.add({.column = std::move(entries), .cost = cost * ray.mass});
  index_.emplace(std::pair(column.ray->key, column.source), count_of(columns_));
  columns_.push_back(column);
  return true;
}

void ExactMaster::forbid(const Column& column) {
  program_.variables[2 * slacks_ + find(column)].upper = 0;
}

void ExactMaster::close_slack(int source) { program_.variables[source].upper = 0; }

void ExactMaster::set_basis(const MasterBasis& basis) {
  solution_.basis = {.basic = basis.slacks};
  for (const Column& column : basis.columns)
    solution_.basis.basic.push_back(2 * slacks_ + find(column));
  // An excess stays at zero, but its penalty makes the duals the ones that the floats found.
  for (const auto& [source, penalty] : basis.excesses) {
    program_.variables[slacks_ + source].cost = exactly(penalty) / model_->event.denominator;
    solution_.basis.basic.push_back(slacks_ + source);
  }
}

bool ExactMaster::solve(Monitor& monitor) {
  solution_ = finish_exactly(program_, solution_.basis, monitor);
  return solution_.outcome == Outcome::kOptimal;
}

bool ExactMaster::solve_feasibility(Monitor& monitor) {
  Program costless = program_;
  for (Variable& variable : costless.variables) variable.cost = 0;
  solution_ = finish_exactly(costless, solution_.basis, monitor);
  return solution_.outcome == Outcome::kOptimal;
}

ExactDuals ExactMaster::duals() const {
  ExactDuals duals{solution_.duals, std::vector<Line>(slacks_ + 1)};
  for (int source = 0; source < slacks_; ++source) {
    duals.psi_lines[source] = {duals.prices.at(mass_row(source)) * model_->space.mass().denominator,
                               duals.prices.at(mass_row(source) + 1) * model_->event.denominator};
  }
  duals.prices.numerators.resize(model_->space.rank());
  return duals;
}

std::vector<Piece> ExactMaster::pieces() const {
  std::vector<Piece> pieces;
  for (int j = 2 * slacks_; j < count_of(solution_.values); ++j) {
    if (sgn(solution_.values[j]) > 0)
      pieces.push_back({columns_[j - 2 * slacks_].ray, solution_.values[j]});
  }
  return pieces;
}

MasterBasis ExactMaster::basis() const {
  MasterBasis basis;
  for (const int j : solution_.basis.basic) {
    if (j >= 2 * slacks_) {
      basis.columns.push_back(columns_[j - 2 * slacks_]);
    } else if (j >= slacks_) {
      basis.excesses.emplace_back(j - slacks_,
                                  estimate(program_.variables[j].cost * model_->event.denominator));
    } else if (j >= 0) {
      basis.slacks.push_back(j);
    }
  }
  return basis;
}

}  // namespace expertagg::detail
