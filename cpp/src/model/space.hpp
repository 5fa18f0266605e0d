#pragma once

#include <optional>
#include <vector>

#include "base/exact_solver.hpp"
#include "model/population.hpp"
#include "model/state_matrix.hpp"

namespace expertagg::detail {

/// The observable space S. It depends on the experts' probabilities, not on their forecasts.
///
/// A vector of S is held as `rank()` coordinates: its coefficients on the rows of `basis()`.
/// Those rows are input reports. Where the reports are too nearly parallel for floating point, or
/// S is nearly everything, it is rebased so that coordinates are values on the pivot states.
class Space {
 public:
  Space(const std::vector<Expert>& experts, Scaled weights, Monitor& monitor);

  [[nodiscard]] int rank() const { return basis_.rows(); }
  [[nodiscard]] int states() const { return basis_.states(); }
  [[nodiscard]] const Population& population() const { return population_; }
  [[nodiscard]] const StateMatrix& reports() const { return reports_; }
  [[nodiscard]] bool is_rebased() const { return is_rebased_; }
  [[nodiscard]] const StateMatrix& basis() const { return basis_; }

  /// `rank()` independent reports, the earliest possible, and as many states on which they are.
  [[nodiscard]] const std::vector<int>& basis_reports() const { return basis_reports_; }
  [[nodiscard]] const std::vector<int>& pivot_states() const { return pivot_states_; }

  [[nodiscard]] const Sparse<Rational>& report(int index) const { return report_vectors_[index]; }
  [[nodiscard]] const Sparse<Rational>& ones() const { return ones_; }
  /// The mass of each row of the basis.
  [[nodiscard]] const Scaled& mass() const { return mass_; }

  /// The coordinates of a vector over states, if it is in S.
  [[nodiscard]] std::optional<Sparse<Rational>> locate(const Sparse<Rational>& vector,
                                                       Monitor& monitor) const;
  /// Coordinates as a combination of reports.
  [[nodiscard]] Sparse<Rational> as_reports(const Sparse<Rational>& coordinates,
                                            Monitor& monitor) const;
  /// Amounts on the pivot states that give a linear functional of the coordinates.
  [[nodiscard]] Sparse<Rational> as_states(const Scaled& functional, Monitor& monitor) const;
  /// The functional that takes these values on the reports, which must allow one.
  [[nodiscard]] Scaled functional(const std::vector<Rational>& report_values,
                                  Monitor& monitor) const;

  /// For each pivot state, the vector of S that is 1 there and 0 on the other pivot states.
  [[nodiscard]] std::vector<Sparse<Rational>> unit_vectors(Monitor& monitor) const;
  /// The coordinates of one of those.
  [[nodiscard]] Sparse<Rational> unit_coordinates(int pivot, Monitor& monitor) const {
    return interpolate({{pivot_states_[pivot], 1}}, monitor);
  }

 private:
  bool try_basis(int attempt, Monitor& monitor);
  void rebase_on_pivot_states(Monitor& monitor);
  [[nodiscard]] Sparse<Rational> interpolate(const Sparse<Rational>& vector,
                                             Monitor& monitor) const;
  [[nodiscard]] std::vector<Rational> on_pivot_states(const Sparse<Rational>& vector) const;
  [[nodiscard]] Scaled reports_from_pivot_values(Scaled values, Monitor& monitor) const;

  Population population_;
  StateMatrix reports_;
  StateMatrix basis_;
  std::vector<int> basis_reports_;
  std::vector<int> pivot_states_;
  std::optional<ExactSolver> pivot_solver_;  // the basis reports on the pivot states
  bool is_rebased_ = false;
  std::vector<Sparse<Rational>> report_vectors_;
  Sparse<Rational> ones_;
  Scaled mass_;
};

/// From the states in `order`, the first whose columns are independent, and the earliest rows on
/// which they are.
struct IndependentPart {
  std::vector<int> states;
  std::vector<int> rows;
};
IndependentPart independent_part(const StateMatrix& matrix, const std::vector<int>& order,
                                 int attempt, Monitor& monitor);

/// The states by falling score.
std::vector<int> by_falling(const std::vector<double>& scores);

/// A solver for the matrix's numerators on these states.
ExactSolver solver_on(const StateMatrix& matrix, const std::vector<int>& states, Monitor& monitor);

}  // namespace expertagg::detail
