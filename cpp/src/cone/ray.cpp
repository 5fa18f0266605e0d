#include "cone/ray.hpp"

#include <algorithm>
#include <cmath>

#include "base/scramble.hpp"
#include "expertagg/errors.hpp"

namespace expertagg::detail {
namespace {

std::uint64_t key_of(const Sparse<double>& direction) {
  // The odd scale keeps simple fractions away from the edges of the rounding.
  constexpr double kScale = 98'765'431.2345;
  std::uint64_t key = 0;
  for (const auto& [index, value] : direction) {
    const long rounded = std::lround(value * kScale);
    if (rounded != 0) key += scramble(scramble(index) + rounded);
  }
  return key;
}

// Rays of 0/1 data have small whole coordinates, which can be read off the floats.
std::optional<std::vector<Integer>> guess_integers(const Sparse<double>& direction, int rank) {
  // Beyond these limits, a guess is wrong too often to be quicker than solving for the ray.
  constexpr double kLeastCoordinate = 1e-3;
  constexpr int kMostMultiple = 12;
  constexpr double kWholeWithin = 1e-9;
  double least = 1;
  for (const auto& entry : direction) least = std::min(least, std::abs(entry.second));
  for (int multiple = 1; least > kLeastCoordinate && multiple <= kMostMultiple; ++multiple) {
    const double scale = multiple / least;
    if (!std::ranges::all_of(direction, [&](const auto& entry) {
          return std::abs(std::remainder(entry.second * scale, 1.0)) < kWholeWithin;
        })) {
      continue;
    }
    std::vector<Integer> coordinates(rank);
    for (const auto& [index, value] : direction) coordinates[index] = std::lround(value * scale);
    return coordinates;
  }
  return std::nullopt;
}

std::optional<ExactRay> checked_ray(const Model& model, Sparse<Integer> coordinates) {
  ExactRay ray{.coordinates = std::move(coordinates),
               .support = Bitset(model.space.states()),
               .is_cell = true};
  const Sparse<Integer> values = model.space.basis().combine(ray.coordinates);
  if (values.empty()) return std::nullopt;
  for (const auto& [state, value] : values) {
    if (sgn(value) < 0) return std::nullopt;
    ray.support.insert(state);
    ray.is_cell = ray.is_cell && value == values.front().second;
  }
  ray.mass = dot(model.space.mass(), ray.coordinates);
  ray.forecast = dot(model.event, ray.coordinates) / ray.mass;
  return ray;
}

RayPtr primitive_ray(const Model& model, Sparse<Integer> coordinates) {
  auto ray = std::make_shared<Ray>();
  ray->exact = checked_ray(model, std::move(coordinates));
  if (!ray->exact) return nullptr;
  const Integer largest = largest_magnitude(ray->exact->coordinates);
  for (const auto& [index, value] : ray->exact->coordinates) {
    ray->direction.emplace_back(index, quotient(value, largest));
  }
  ray->mass = quotient(ray->exact->mass.get_num(), ray->exact->mass.get_den() * largest);
  ray->forecast = estimate(ray->exact->forecast);
  ray->key = key_of(ray->direction);
  return ray;
}

}  // namespace

RayPtr float_ray(const FloatModel& model, std::span<const double> coordinates) {
  const double largest = largest_magnitude(coordinates);
  auto ray = std::make_shared<Ray>();
  for (int k = 0; k < count_of(coordinates); ++k) {
    if (!(std::abs(coordinates[k]) <= kNegligibleCoordinate * largest)) {
      ray->direction.emplace_back(k, coordinates[k] / largest);
    }
  }
  ray->mass = dot(model.mass, ray->direction);
  if (!(ray->mass > 0) || !std::isfinite(ray->mass)) return nullptr;
  ray->forecast = std::clamp(dot(model.event, ray->direction) / ray->mass, 0.0, 1.0);
  ray->key = key_of(ray->direction);
  return ray;
}

RayPtr exact_ray(const Model& model, const std::vector<Integer>& coordinates) {
  return primitive_ray(model, primitive(coordinates));
}

Piece piece_of(const Model& model, const Sparse<Rational>& coordinates) {
  RayPtr ray = coordinates.size() == 1
                   ? primitive_ray(model, {{coordinates[0].first, sgn(coordinates[0].second)}})
                   : exact_ray(model, scaled(coordinates, model.space.rank()).numerators);
  if (!ray) throw SolverError("a vector that must be in the observable cone is not");
  Rational weight = coordinates.front().second / ray->exact->coordinates.front().second;
  return {std::move(ray), std::move(weight)};
}

std::vector<Piece> pieces_of(const Model& model, int expert) {
  std::vector<Piece> pieces;
  for (int r = model.first_report(expert); r < model.first_report(expert + 1); ++r) {
    if (!model.space.report(r).empty()) pieces.push_back(piece_of(model, model.space.report(r)));
  }
  return pieces;
}

ExactSolver vertex_solver(const Space& space, const std::vector<int>& states, Monitor& monitor) {
  std::vector<Sparse<Integer>> columns;
  columns.reserve(states.size() + 1);
  for (const int state : states)
    columns.push_back(space.basis().integers(space.basis().column(state)));
  columns.push_back(nonzeros(space.mass().numerators));
  return {std::move(columns), space.rank(), monitor};
}

std::vector<Integer> vertex_of(const ExactSolver& solver, Monitor& monitor) {
  Scaled unit{std::vector<Integer>(solver.rank())};
  unit.numerators.back() = 1;
  return solver.solve_transposed(unit, monitor).numerators;
}

void guess_exact(const Model& model, Ray& ray) {
  if (ray.exact) return;
  if (const auto guess = guess_integers(ray.direction, model.space.rank()))
    ray.exact = checked_ray(model, primitive(*guess));
}

bool make_exact(const Model& model, Ray& ray, Monitor& monitor) {
  guess_exact(model, ray);
  if (!ray.exact && count_of(ray.tight) == model.space.rank() - 1) {
    const ExactSolver solver = vertex_solver(model.space, ray.tight, monitor);
    if (solver.rank() == model.space.rank())
      ray.exact = checked_ray(model, primitive(vertex_of(solver, monitor)));
  }
  ray.tight = {};
  return ray.exact.has_value();
}

Distribution distribution_of(const std::vector<Piece>& pieces) {
  std::vector<Atom> atoms;
  atoms.reserve(pieces.size());
  for (const auto& [ray, weight] : pieces)
    atoms.push_back({ray->exact->forecast, weight * ray->exact->mass});
  return Distribution(std::move(atoms));
}

}  // namespace expertagg::detail
