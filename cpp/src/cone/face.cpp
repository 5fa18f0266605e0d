// The floating-point half of Face.
#include "cone/face.hpp"

#include <algorithm>
#include <cmath>

#include "base/scramble.hpp"

namespace expertagg::detail {
namespace {

// A ray vanishes on most states, so the program is very degenerate. Relaxing each r_i >= 0 by a
// trace breaks the ties, and leaves z a valid proof for the true constraints.
constexpr double kRelaxation = 1e-7;
// The program starts with the heaviest states, which are the likeliest to bind.
constexpr int kStatesPerCoordinate = 8;
// Relative to a ray's largest coordinate, a value under minus this is a violation, not rounding.
constexpr double kViolation = 1e-9;
// A scan admits only the worst violations, since those usually cure the rest.
constexpr int kLeastAdmitted = 4;
constexpr int kCoordinatesPerAdmitted = 4;
// Functionals are scaled to this size, which keeps them well above the simplex's tolerances.
constexpr double kFunctionalSize = 16;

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
  space.basis().combine(coordinates, kCoordinateDust * largest, values);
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

}  // namespace expertagg::detail
