// Non-zero vectors of the cone K, up to scale. Nearly all that the solvers meet are extreme.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "base/bitset.hpp"
#include "model/model.hpp"

namespace expertagg::detail {

/// A coordinate this small beside the largest is rounding error.
inline constexpr double kNegligibleCoordinate = 1e-11;

struct ExactRay {
  Sparse<Integer> coordinates;  ///< With no common factor.
  Rational mass;
  Rational forecast;
  Bitset support;
  bool is_cell = false;  ///< Whether it is constant on its support.
};

struct Ray {
  Sparse<double> direction;  ///< The largest coordinate is +-1.
  double mass = 0;           ///< Of `direction`.
  double forecast = 0;
  std::uint64_t key = 0;   ///< Equal for rays that agree to about eight digits.
  std::vector<int> tight;  ///< States whose vanishing defines the ray, until it is exact.
  std::optional<ExactRay> exact;
};

using RayPtr = std::shared_ptr<Ray>;

/// Part of an expert: `weight` times the coordinates of an exact ray.
struct Piece {
  RayPtr ray;
  Rational weight;
};

/// Floating-point copies of the model's mass and event functionals.
struct FloatModel {
  explicit FloatModel(const Model& model)
      : mass(model.space.mass().estimates()), event(model.event.estimates()) {}

  std::vector<double> mass;
  std::vector<double> event;
};

/// Null if the coordinates are not finite or have no positive mass.
RayPtr float_ray(const FloatModel& model, std::span<const double> coordinates);

/// Null unless the coordinates give a non-zero vector of K.
RayPtr exact_ray(const Model& model, const std::vector<Integer>& coordinates);

/// The piece equal to a non-zero vector of K.
Piece piece_of(const Model& model, const Sparse<Rational>& coordinates);

/// The pieces of an input expert.
std::vector<Piece> pieces_of(const Model& model, int expert);

/// Fills in `exact` where the coordinates are plainly small whole numbers, which costs no solve.
void guess_exact(const Model& model, Ray& ray);
/// Fills in `exact`. Returns false where the proposal proves not to be in K.
bool make_exact(const Model& model, Ray& ray, Monitor& monitor);

/// A solver for the columns of these states followed by the mass functional, all as numerators.
ExactSolver vertex_solver(const Space& space, const std::vector<int>& states, Monitor& monitor);
/// The vector of positive mass that vanishes on those states.
std::vector<Integer> vertex_of(const ExactSolver& solver, Monitor& monitor);

Distribution distribution_of(const std::vector<Piece>& pieces);

inline double dot(const std::vector<double>& dense, const Sparse<double>& sparse) {
  double sum = 0;
  for (const auto& [index, value] : sparse) sum += dense[index] * value;
  return sum;
}

}  // namespace expertagg::detail
