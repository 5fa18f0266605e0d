// A face of the cone K: the vectors that vanish on some banned states. It answers
//
//     minimise f . r   over r in the face with mass 1
//
// through the dual, which has one row per coordinate:
//
//     maximise h   subject to   sum_i z_i a_i + h * mass = f,   z_i >= 0 unless i is banned.
//
// Each answer starts from the basis of the one before. The face must never be empty.
#pragma once

#include <unordered_set>
#include <vector>

#include "cone/ray.hpp"
#include "expertagg/certificate.hpp"
#include "lp/dense_simplex.hpp"

namespace expertagg::detail {

struct Minimum {
  RayPtr ray;      ///< Exact and extreme.
  Rational value;  ///< f at the ray, which is h.
  Rational floor;  ///< No vector of the face does better. It equals `value` where slack is 0.
  std::vector<int> states;  ///< rank - 1 independent states on which the ray vanishes.
  Scaled weights;           ///< Their z.
};

/// The identity f = sum_i z_i a_i + value * mass on the states of a `vertex_solver`.
Minimum express(const Space& space, const ExactSolver& solver, std::vector<int> states,
                const Scaled& functional, Monitor& monitor);

/// The same identity, for f = slope * event - prices, over the space's states.
SupportingLine line_of(Rational slope, const Minimum& minimum);

class Face {
 public:
  /// The whole cone.
  Face(const Model& model, Monitor& monitor);

  [[nodiscard]] bool holds_every_state() const { return program_.size() > model_->space.states(); }

  [[nodiscard]] double work() const { return program_.work(); }

  void ban(int state);
  [[nodiscard]] const Bitset& banned() const { return banned_; }
  [[nodiscard]] bool contains(const ExactRay& ray) const { return !banned_.meets(ray.support); }

  /// The minimising ray in floating point, or null if the simplex method fails.
  RayPtr propose(const std::vector<double>& functional, Monitor& monitor);

  /// The exact minimum, except that `floor` may be under `value` by as much as `slack`.
  Minimum minimise(const Scaled& functional, Monitor& monitor, const Rational& slack = 0);

  /// An exact identity whose value is at least `floor`, or nothing if the minimum is less. It may
  /// have no ray, since finding one would take many degenerate pivots.
  std::optional<Minimum> prove_floor(const Scaled& functional, const Rational& floor,
                                     Monitor& monitor);

  /// The states, in increasing order, whose ban leaves just the vectors that attain the minimum.
  /// The minimum must have been found with no slack.
  [[nodiscard]] std::vector<int> ruled_out(const Minimum& minimum) const;
  /// Proves that the face vanishes on all these states, if it does. The proof is a z with sum_i z_i
  /// a_i = 0 that is positive on them, and negative only on banned states.
  std::optional<SupportingLine> pin(const std::vector<int>& states, Monitor& monitor);

 private:
  void admit(int state);
  bool admit_violated(std::span<const double> coordinates);
  bool restart();
  bool solve(Monitor& monitor, const std::function<bool()>& is_enough = {});
  /// Returns the factor by which the program's functional is scaled.
  double aim_at(const std::vector<double>& functional);
  bool reaches(const std::vector<double>& functional, double floor, Monitor& monitor);
  [[nodiscard]] std::vector<int> basic_states() const;
  [[nodiscard]] std::optional<Minimum> check(std::vector<int> states, const Scaled& functional,
                                             const Rational& slack, Monitor& monitor) const;
  std::vector<int> repair(std::vector<int> states, const Scaled& functional, Monitor& monitor);

  const Model* model_;
  std::shared_ptr<const FloatModel> floats_;
  Bitset banned_;
  // With many states, the program holds only those that have mattered so far. Column 0 is h.
  DenseSimplex program_;
  std::vector<int> state_of_column_{-1};
  std::vector<int> column_of_state_;
  std::vector<int> first_basis_;  // states
  std::unordered_set<std::uint64_t> known_feasible_;
};

}  // namespace expertagg::detail
