// The reports of ranges.hpp over classes: the sets of states that no report tells apart.
#pragma once

#include <vector>

#include "base/monitor.hpp"
#include "expertagg/ranges.hpp"
#include "lp/program.hpp"

namespace expertagg::detail {

struct RangeRow {
  Sparse<Rational> members;  ///< The classes of positive mass.
  Rational mass;
  Rational positive_mass;  ///< That of the positive shares alone.
  Rational least;          ///< The limits on its events.
  Rational most;
  // The rest are those of its report, if it has one.
  Rational low;
  Rational rate;
  Rational high;
  Rational rounding;
  std::optional<SamplingError> error;

  /// The mass with every share taken as positive.
  [[nodiscard]] Rational absolute_mass() const { return 2 * positive_mass - mass; }
};

/// least <= terms . y <= most
struct SignedRow {
  Sparse<Rational> terms;
  std::optional<Rational> least;
  std::optional<Rational> most;
};

/// Throws InputError unless it has increasing states, with shares in (0, 1].
void check_group(const Group& group, int states);

/// The states of one class that a group gives the same share.
struct GroupPart {
  int index = 0;  ///< Of the class.
  Rational share;
  Rational mass;
};

struct RangeModel {
  RangeModel(const std::vector<Rational>& state_weights, const std::vector<RateRange>& reports,
             Monitor& monitor);
  /// Each state is a class of its own.
  RangeModel(const std::vector<Rational>& state_weights, const std::vector<SignedRow>& signed_rows);

  [[nodiscard]] int classes() const { return count_of(masses); }
  void widen(const Rational& tolerance);

  /// By class and then by share. The parts of a class hold all its mass, so a share may be 0.
  [[nodiscard]] std::vector<GroupPart> parts_of(const Group& group) const;
  /// A combination of rows, by class.
  [[nodiscard]] Sparse<Rational> combine(const Sparse<Rational>& multipliers) const;
  /// A row for each report, with a zero on the right, and a variable for each class: its events
  /// times `scale`.
  [[nodiscard]] Program class_program() const;
  /// The same, and then a variable for each row's events, within its limits.
  [[nodiscard]] Program ranged_program() const;

  std::vector<Rational> weights;  ///< By state.
  std::vector<int> class_of_state;
  std::vector<int> first_state;           ///< By class, as are the next two.
  std::vector<Rational> masses;           ///< Some may be 0.
  std::vector<Sparse<Rational>> columns;  ///< The share that each row has.
  std::vector<RangeRow> rows;
  Rational scale;  ///< A power of 2 that keeps the variables well above GLPK's tolerances.
};

}  // namespace expertagg::detail
