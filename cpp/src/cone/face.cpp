#include "cone/face.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/scramble.hpp"
#include "expertagg/errors.hpp"
#include "lp/exact_simplex.hpp"

namespace expertagg::detail {
namespace {

// A ray vanishes on most states, so the program is very degenerate. Relaxing each r_i >= 0 by about
// this much breaks the ties, and z stays a valid proof for the true constraints.
constexpr double kRelaxation = 1e-7;
// The program starts with the heaviest states, which are the likeliest to bind.
constexpr int kStatesPerCoordinate = 8;
// Relative to a ray's largest coordinate, a value under minus this is a violation, not rounding.
constexpr double kViolation = 1e-9;
// A scan adds only the most violated states, since those usually remove the other violations.
constexpr int kLeastAdmitted = 4;
constexpr int kCoordinatesPerAdmitted = 4;
// Functionals are scaled to this size, which keeps them well above the simplex's tolerances.
constexpr double kFunctionalSize = 16;

// The multiple whose largest entry is 1 in size, so that doubles can hold it.
Scaled at_unit_size(const Scaled& functional) {
  return {functional.numerators,
          std::max<Integer>(1, largest_magnitude(nonzeros(functional.numerators)))};
}

}  // namespace

Face::Face(const Model& model, Monitor& monitor)
    : model_(&model),
      floats_(std::make_shared<const FloatModel>(model)),
      banned_(model.space.states()),
      program_(model.space.rank(), DenseSimplex::Pricing::kLargest),
      column_of_state_(model.space.states(), -1),
      first_basis_(model.space.pivot_states()) {
  const Space& space = model.space;
  Sparse<double> mass;
  for (int k = 0; k < space.rank(); ++k) mass.emplace_back(k, floats_->mass[k]);
  program_.add(mass, -1, DenseSimplex::Sign::kFree);

  const std::vector<double>& prior = space.population().float_prior;
  const int wanted = kStatesPerCoordinate * space.rank();
  std::vector<double> sorted = prior;
  const auto cut = sorted.begin() + std::min(wanted, space.states() - 1);
  std::nth_element(sorted.begin(), cut, sorted.end(), std::greater<>());
  for (int state = 0; state < space.states(); ++state) {
    if (space.states() <= 2 * wanted || prior[state] > *cut) admit(state);
  }
  for (const int state : first_basis_) admit(state);

  const Sparse<Rational> amounts = space.as_states(space.mass(), monitor);
  std::erase(first_basis_, std::ranges::max_element(amounts, {}, [](const auto& entry) {
                             return std::abs(estimate(entry.second));
                           })->first);
  restart();
}

void Face::admit(int state) {
  if (column_of_state_[state] >= 0) return;
  const StateMatrix& basis = model_->space.basis();
  column_of_state_[state] =
      program_.add(basis.estimates(basis.column(state)), kRelaxation * jitter(state));
  state_of_column_.push_back(state);
}

void Face::ban(int state) {
  admit(state);
  banned_.insert(state);
  program_.set_sign(column_of_state_[state], DenseSimplex::Sign::kFree);
  program_.set_cost(column_of_state_[state], 0);
}

bool Face::restart() {
  std::vector<int> columns{0};
  for (const int state : first_basis_) columns.push_back(column_of_state_[state]);
  return program_.set_basis(columns);
}

bool Face::admit_violated(std::span<const double> coordinates) {
  const Space& space = model_->space;
  if (holds_every_state()) return false;
  const double largest = largest_magnitude(coordinates);
  std::vector<double> values;
  space.basis().combine(coordinates, kNegligibleCoordinate * largest, values);
  Sparse<double> violated;
  for (int state = 0; state < space.states(); ++state) {
    if (values[state] < -kViolation * largest && column_of_state_[state] < 0) {
      violated.emplace_back(state, values[state] * space.population().float_prior[state]);
    }
  }
  const auto last =
      violated.begin() +
      std::min(count_of(violated), kLeastAdmitted + space.rank() / kCoordinatesPerAdmitted);
  std::partial_sort(violated.begin(), last, violated.end(), [](const auto& a, const auto& b) {
    return std::tie(a.second, a.first) < std::tie(b.second, b.first);
  });
  for (auto entry = violated.begin(); entry != last; ++entry) admit(entry->first);
  return !violated.empty();
}

bool Face::solve(Monitor& monitor, const std::function<bool()>& is_enough) {
  while (true) {
    const DenseSimplex::Result result = program_.solve(monitor, is_enough);
    if (result == DenseSimplex::Result::kOptimal) return true;
    if (result == DenseSimplex::Result::kFailed || !admit_violated(program_.farkas())) return false;
  }
}

std::vector<int> Face::basic_states() const {
  std::vector<int> states;
  states.reserve(program_.basis().size());
  for (const int column : program_.basis()) {
    if (column > 0) states.push_back(state_of_column_[column]);
  }
  return states;
}

double Face::aim_at(const std::vector<double>& functional) {
  const double largest = largest_magnitude(functional);
  std::vector<double> rhs = functional;
  for (double& value : rhs) value = largest > 0 ? kFunctionalSize * (value / largest) : 0;
  program_.set_rhs(rhs);
  return largest > 0 ? kFunctionalSize / largest : 1;
}

bool Face::reaches(const std::vector<double>& functional, double floor, Monitor& monitor) {
  // A vertex that is not optimal does not show which states are missing.
  for (int state = 0; state < model_->space.states(); ++state) admit(state);
  const double wanted = aim_at(functional) * floor;
  const auto is_enough = [&] {
    return program_.value(0) >= wanted - kViolation * std::abs(wanted);
  };
  return solve(monitor, is_enough) && is_enough();
}

RayPtr Face::propose(const std::vector<double>& functional, Monitor& monitor) {
  if (!std::isfinite(largest_magnitude(functional))) return nullptr;
  aim_at(functional);
  while (true) {
    if (!solve(monitor) && !(restart() && solve(monitor))) return nullptr;
    RayPtr ray = float_ray(*floats_, program_.inverse_row(0));
    if (!ray) return nullptr;
    if (known_feasible_.contains(ray->key) || !admit_violated(program_.inverse_row(0))) {
      if (!holds_every_state()) known_feasible_.insert(ray->key);
      ray->tight = basic_states();
      return ray;
    }
  }
}

Minimum express(const Space& space, const ExactSolver& solver, std::vector<int> states,
                const Scaled& functional, Monitor& monitor) {
  Minimum minimum{.states = std::move(states), .weights = solver.solve(functional, monitor)};
  Scaled& weights = minimum.weights;
  minimum.value = ratio(weights.numerators.back() * space.mass().denominator, weights.denominator);
  weights.numerators.pop_back();
  if (!space.basis().is_binary()) {
    for (Integer& weight : weights.numerators) weight *= space.basis().scale();
  }
  return minimum;
}

SupportingLine line_of(Rational slope, const Minimum& minimum) {
  Sparse<Integer> weights = nonzeros(minimum.weights.numerators);
  for (auto& entry : weights) entry.first = minimum.states[entry.first];
  return {std::move(slope), minimum.value, std::move(weights), minimum.weights.denominator};
}

std::optional<Minimum> Face::check(std::vector<int> states, const Scaled& functional,
                                   const Rational& slack, Monitor& monitor) const {
  const Space& space = model_->space;
  const ExactSolver solver = vertex_solver(space, states, monitor);
  if (solver.rank() < space.rank()) return std::nullopt;
  Minimum minimum = express(space, solver, std::move(states), functional, monitor);
  const Scaled& weights = minimum.weights;

  // A vector of mass 1 is at most 1 / prior on any state, which limits what a negative z can do.
  const Scaled& prior = space.population().state_prior;
  Rational shortfall;
  for (int k = 0; k < weights.size(); ++k) {
    const int state = minimum.states[k];
    if (sgn(weights.numerators[k]) >= 0 || banned_.contains(state)) continue;
    if (sgn(slack) == 0) return std::nullopt;
    const Integer& weight = prior.numerators[space.population().representative[state]];
    shortfall = std::max(
        shortfall, ratio(-weights.numerators[k] * prior.denominator, weights.denominator * weight));
  }
  if (shortfall > slack) return std::nullopt;
  minimum.floor = minimum.value - shortfall;
  minimum.ray = exact_ray(*model_, vertex_of(solver, monitor));
  if (!minimum.ray || !contains(*minimum.ray->exact)) return std::nullopt;
  return minimum;
}

std::vector<int> Face::repair(std::vector<int> states, const Scaled& functional, Monitor& monitor) {
  const Space& space = model_->space;
  const StateMatrix& matrix = space.basis();
  if (vertex_solver(space, states, monitor).rank() < space.rank()) states = first_basis_;
  Basis basis{.basic = {0}};
  for (const int state : states) basis.basic.push_back(column_of_state_[state]);

  Program program;
  for (const Integer& numerator : functional.numerators) program.add_row(numerator);
  program.add({.column = space.mass().entries(), .cost = -1, .lower = kUnbounded});
  while (true) {
    while (program.size() < count_of(state_of_column_)) {
      const int state = state_of_column_[program.size()];
      program.add({matrix.rationals(matrix.column(state))});
      if (banned_.contains(state)) program.variables.back().lower.reset();
    }
    const ExactSolution solution = finish_exactly(program, basis, monitor);
    if (solution.outcome == Outcome::kUnbounded) throw SolverError("a face of the cone is empty");
    basis = solution.basis;
    // The duals are minus the vertex, or minus a direction that the missing states must block.
    int admitted = 0;
    for (const auto& [state, value] : matrix.combine(nonzeros(solution.duals.numerators))) {
      if (sgn(value) > 0 && column_of_state_[state] < 0 && admitted++ < space.rank()) admit(state);
    }
    if (admitted == 0) break;
  }
  if (!program_.set_basis(basis.basic)) restart();
  states.clear();
  for (const int column : basis.basic) {
    if (column > 0) states.push_back(state_of_column_[column]);
  }
  return states;
}

std::optional<Minimum> Face::prove_floor(const Scaled& functional, const Rational& floor,
                                         Monitor& monitor) {
  const Space& space = model_->space;
  const Scaled unit = at_unit_size(functional);
  if (reaches(unit.estimates(), estimate(floor * functional.denominator / unit.denominator),
              monitor)) {
    const std::vector<int> states = basic_states();
    const ExactSolver solver = vertex_solver(space, states, monitor);
    if (solver.rank() == space.rank()) {
      Minimum found = express(space, solver, states, functional, monitor);
      found.floor = found.value;
      const auto is_allowed = [](const Integer& weight) { return sgn(weight) >= 0; };
      if (found.value >= floor && std::ranges::all_of(found.weights.numerators, is_allowed))
        return found;
    }
  }
  Minimum minimum = minimise(functional, monitor);
  if (minimum.value < floor) return std::nullopt;
  return minimum;
}

Minimum Face::minimise(const Scaled& functional, Monitor& monitor, const Rational& slack) {
  const RayPtr proposal = propose(at_unit_size(functional).estimates(), monitor);
  const std::vector<int> states = proposal ? proposal->tight : first_basis_;

  std::optional<Minimum> minimum = check(states, functional, slack, monitor);
  if (!minimum) minimum = check(repair(states, functional, monitor), functional, 0, monitor);
  if (!minimum) throw SolverError("an optimal vertex of the cone failed its exact check");
  return std::move(*minimum);
}

std::vector<int> Face::ruled_out(const Minimum& minimum) const {
  std::vector<int> states;
  for (int k = 0; k < count_of(minimum.states); ++k) {
    if (sgn(minimum.weights.numerators[k]) > 0 && !banned_.contains(minimum.states[k])) {
      states.push_back(minimum.states[k]);
    }
  }
  std::sort(states.begin(), states.end());
  return states;
}

std::optional<SupportingLine> Face::pin(const std::vector<int>& states, Monitor& monitor) {
  if (states.empty()) return SupportingLine();
  const StateMatrix& matrix = model_->space.basis();
  Scaled functional{std::vector<Integer>(matrix.rows()), matrix.scale()};
  for (const int state : states)
    add_multiple(functional, ratio(-1, matrix.scale()), matrix.integers(matrix.column(state)));
  const Minimum minimum = minimise(functional, monitor);
  if (sgn(minimum.value) != 0) return std::nullopt;
  SupportingLine line = line_of(0, minimum);
  std::map<int, Integer> weights(line.weights.begin(), line.weights.end());
  for (const int state : states) weights[state] += line.denominator;
  line.weights.assign(weights.begin(), weights.end());
  return line;
}

}  // namespace expertagg::detail
