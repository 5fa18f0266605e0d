#include "lp/exact_simplex.hpp"

#include <cmath>

#include "base/exact_solver.hpp"
#include "base/scramble.hpp"
#include "expertagg/errors.hpp"
#include "lp/block_simplex.hpp"
#include "lp/glpk.hpp"

namespace expertagg::detail {
namespace {

// Past this many degenerate pivots in a row, Bland's rule takes over: it cannot cycle.
constexpr int kStalledPivots = 100;
constexpr int kStalledPivotsPerRow = 10;

struct Move {
  int variable = -1;
  int direction = 0;
};

// What the ratio test has found.
struct Limit {
  int position = -1;  // in the basis; -1 where the entering variable meets its other bound
  std::optional<Rational> step;
  bool at_upper = false;
  double drift = 0;
};

class ExactSimplex {
 public:
  ExactSimplex(const Program& program, const Basis& start, Monitor& monitor)
      : program_(program),
        monitor_(monitor),
        columns_(program.size()),
        statuses_(program.size(), VariableStatus::kLower),
        basic_(start.basic) {
    for (const int j : start.at_upper) {
      if (program.variables[j].upper) statuses_[j] = VariableStatus::kUpper;
    }
    for (int j = 0; j < program.size(); ++j) {
      const Variable& variable = program.variables[j];
      columns_[j].entries = cleared(variable.column, &columns_[j].multiple);
      if (!variable.lower && variable.upper) statuses_[j] = VariableStatus::kUpper;
    }
    for (const int j : basic_) {
      if (j >= 0) statuses_[j] = VariableStatus::kBasic;
    }
  }

  ExactSolution run() {
    factorise();
    compute_values();
    while (true) {
      monitor_.poll();
      const bool feasible = compute_duals();
      const Move move = choose_entering(feasible);
      if (move.variable < 0) return finish(feasible ? Outcome::kOptimal : Outcome::kInfeasible);
      if (!advance(move)) return finish(Outcome::kUnbounded);
    }
  }

 private:
  [[nodiscard]] bool uses_bland() const {
    return stalled_ > kStalledPivots + kStalledPivotsPerRow * program_.rows();
  }

  [[nodiscard]] const Variable& variable(int j) const {
    return j < 0 ? artificial_ : program_.variables[j];
  }
  [[nodiscard]] Integer multiple(int j) const { return j < 0 ? 1 : columns_[j].multiple; }
  [[nodiscard]] Rational resting_value(int j) const {
    return statuses_[j] == VariableStatus::kUpper ? *variable(j).upper
                                                  : variable(j).lower.value_or(0);
  }

  // -1 under its lower bound, +1 over its upper bound.
  [[nodiscard]] int violation(int position) const {
    const Variable& basic = variable(basic_[position]);
    if (basic.lower && values_[position] < *basic.lower) return -1;
    return basic.upper && values_[position] > *basic.upper ? 1 : 0;
  }

  // Swaps dependent columns for artificial ones until the basis is square and non-singular.
  void factorise() {
    while (true) {
      std::vector<Sparse<Integer>> matrix;
      matrix.reserve(basic_.size());
      for (const int j : basic_) {
        matrix.push_back(j < 0 ? Sparse<Integer>{{artificial(j), 1}} : columns_[j].entries);
      }
      solver_.emplace(std::move(matrix), program_.rows(), monitor_);
      if (solver_->rank() == program_.rows() && solver_->rank() == count_of(basic_)) return;
      std::vector<int> kept;
      for (int k = 0; k < count_of(basic_); ++k) {
        const int j = basic_[k];
        if (solver_->uses_column(k)) {
          kept.push_back(j);
        } else if (j >= 0) {
          statuses_[j] = !variable(j).lower && variable(j).upper ? VariableStatus::kUpper
                                                                 : VariableStatus::kLower;
        }
      }
      for (int row = 0; row < program_.rows(); ++row) {
        if (!solver_->uses_row(row)) kept.push_back(artificial(row));
      }
      basic_ = std::move(kept);
      for (const int j : basic_) {
        if (j >= 0) statuses_[j] = VariableStatus::kBasic;
      }
    }
  }

  [[nodiscard]] std::vector<Rational> solve_for_basics(const Scaled& rhs) const {
    const Scaled solution = solver_->solve(rhs, monitor_);
    std::vector<Rational> values(basic_.size());
    for (int k = 0; k < count_of(basic_); ++k) {
      if (sgn(solution.numerators[k]) == 0) continue;
      if (k % 16 == 0) monitor_.poll();
      values[k] = ratio(solution.numerators[k] * multiple(basic_[k]), solution.denominator);
    }
    return values;
  }

  void compute_values() {
    Scaled rhs = scaled(program_.rhs);
    for (int j = 0; j < program_.size(); ++j) {
      if (statuses_[j] == VariableStatus::kBasic) continue;
      const Rational value = resting_value(j);
      if (sgn(value) != 0) add_multiple(rhs, -value / columns_[j].multiple, columns_[j].entries);
    }
    values_ = solve_for_basics(rhs);
  }

  // While bounds are violated, the objective is their total violation. Returns feasibility.
  bool compute_duals() {
    std::vector<Rational> costs(basic_.size());
    bool feasible = true;
    for (int k = 0; k < count_of(basic_); ++k) {
      costs[k] = violation(k) * multiple(basic_[k]);
      feasible = feasible && sgn(costs[k]) == 0;
    }
    for (int k = 0; feasible && k < count_of(basic_); ++k) {
      costs[k] = variable(basic_[k]).cost * multiple(basic_[k]);
    }
    duals_ = solver_->solve_transposed(scaled(costs), monitor_);
    return feasible;
  }

  [[nodiscard]] Move choose_entering(bool feasible) const {
    Move best;
    double steepest = -1;
    for (int j = 0; j < program_.size(); ++j) {
      const Variable& candidate = variable(j);
      if (j % 256 == 0) monitor_.poll();
      if (statuses_[j] == VariableStatus::kBasic) continue;
      if (candidate.lower && candidate.upper && *candidate.lower == *candidate.upper) continue;
      Integer gain = dot(duals_.numerators, columns_[j].entries);
      Integer scale = duals_.denominator * columns_[j].multiple;
      if (feasible && sgn(candidate.cost) != 0) {
        gain = gain * candidate.cost.get_den() - scale * candidate.cost.get_num();
        scale *= candidate.cost.get_den();
      }
      const int direction = sgn(gain);
      const bool can_move = direction > 0
                                ? statuses_[j] == VariableStatus::kLower
                                : statuses_[j] == VariableStatus::kUpper || !candidate.lower;
      if (direction == 0 || !can_move) continue;
      if (uses_bland()) return {j, direction};
      const double rate = std::abs(quotient(gain, scale));
      if (rate > steepest) {
        steepest = rate;
        best = {j, direction};
      }
    }
    return best;
  }

  // One row of the ratio test. Ties are broken as if each basic value were perturbed inwards by its
  // `drift_`.
  void consider(int position, const Rational& rate, Limit& limit) const {
    const Variable& basic = variable(basic_[position]);
    const int outside = violation(position);
    if (outside == sgn(rate)) return;
    const bool at_upper = outside == 0 ? sgn(rate) > 0 : outside > 0;
    const std::optional<Rational>& bound = at_upper ? basic.upper : basic.lower;
    if (!bound) return;
    Rational step = (*bound - values_[position]) / rate;
    const double drift = -drift_[position] / estimate(rate);
    const int order = limit.step ? cmp(step, *limit.step) : -1;
    if (order > 0 || (order == 0 && limit.position < 0)) return;
    if (order == 0 &&
        !(uses_bland() ? basic_[position] < basic_[limit.position] : drift < limit.drift)) {
      return;
    }
    limit = {position, std::move(step), at_upper, drift};
  }

  void reset_drift() {
    drift_.assign(basic_.size(), 0);
    for (int k = 0; k < count_of(basic_); ++k) {
      const Variable& basic = variable(basic_[k]);
      if (basic.lower && values_[k] == *basic.lower) drift_[k] += jitter(k);
      if (basic.upper && values_[k] == *basic.upper) drift_[k] -= jitter(k);
    }
  }

  // Returns false where nothing blocks the move.
  bool advance(const Move& move) {
    const Variable& entering = variable(move.variable);
    std::vector<Rational> rates = solve_for_basics(scaled(entering.column, program_.rows()));
    if (stalled_ == 0) reset_drift();
    Limit limit;
    if (entering.lower && entering.upper) limit.step = *entering.upper - *entering.lower;
    for (int k = 0; k < count_of(basic_); ++k) {
      if (move.direction > 0) rates[k] = -rates[k];
      if (sgn(rates[k]) != 0) consider(k, rates[k], limit);
    }
    if (!limit.step) return false;

    stalled_ = sgn(*limit.step) == 0 ? stalled_ + 1 : 0;
    for (int k = 0; k < count_of(basic_); ++k) {
      if (sgn(rates[k]) == 0) continue;
      values_[k] += *limit.step * rates[k];
      drift_[k] += limit.drift * estimate(rates[k]);
    }
    if (limit.position < 0) {
      statuses_[move.variable] =
          move.direction > 0 ? VariableStatus::kUpper : VariableStatus::kLower;
      return true;
    }
    const int leaving = std::exchange(basic_[limit.position], move.variable);
    if (leaving >= 0)
      statuses_[leaving] = limit.at_upper ? VariableStatus::kUpper : VariableStatus::kLower;
    values_[limit.position] = resting_value(move.variable) + move.direction * *limit.step;
    drift_[limit.position] = move.direction * limit.drift;
    statuses_[move.variable] = VariableStatus::kBasic;
    const std::vector<int> expected = basic_;
    factorise();
    if (basic_ != expected) throw SolverError("an exact pivot gave a basis that looks singular");
    return true;
  }

  ExactSolution finish(Outcome outcome) {
    ExactSolution solution{.outcome = outcome,
                           .basis = {.basic = basic_},
                           .values = std::vector<Rational>(program_.size()),
                           .duals = std::move(duals_)};
    for (int j = 0; j < program_.size(); ++j) {
      if (statuses_[j] == VariableStatus::kUpper) solution.basis.at_upper.push_back(j);
      if (statuses_[j] != VariableStatus::kBasic) solution.values[j] = resting_value(j);
    }
    for (int k = 0; k < count_of(basic_); ++k) {
      if (basic_[k] >= 0) solution.values[basic_[k]] = std::move(values_[k]);
    }
    return solution;
  }

  const Program& program_;
  Monitor& monitor_;
  const Variable artificial_{.upper = 0};
  std::vector<WholeColumn> columns_;
  std::vector<VariableStatus> statuses_;
  std::vector<int> basic_;
  std::vector<Rational> values_;
  std::vector<double> drift_;
  std::optional<ExactSolver> solver_;
  Scaled duals_;
  int stalled_ = 0;
};

}  // namespace

Rational ExactSolution::objective(const Program& program) const {
  Rational total;
  for (int j = 0; j < program.size(); ++j) {
    if (sgn(values[j]) != 0) total += program.variables[j].cost * values[j];
  }
  return total;
}

ExactSolution finish_exactly(const Program& program, const Basis& start, Monitor& monitor) {
  return ExactSimplex(program, start, monitor).run();
}

ExactSolution solve_exactly(const Program& program, Monitor& monitor, const Basis& start) {
  const std::optional<Basis> boxed = propose_boxed_basis(program, start, monitor);
  return finish_exactly(program, boxed ? *boxed : propose_basis(program, start, monitor), monitor);
}

ExactSolution solve_to_optimum(const Program& program, Monitor& monitor, const Basis& start) {
  ExactSolution solution = solve_exactly(program, monitor, start);
  if (solution.outcome != Outcome::kOptimal) {
    throw SolverError("a linear program that must have an optimum has none");
  }
  return solution;
}

}  // namespace expertagg::detail
