// The matrices N = B D B' of an interior-point method, where B is the space's basis and D is
// diagonal and positive.
//
// Where many rows of B share no state, as the cells of one large expert do, they make a diagonal
// block of N and are eliminated first. Only the other rows, the core, get a dense factor. With the
// core first,
//
//     N = | E   C' |        inverse(N) = | 0  0          |  +  | I | inverse(E + C'F) | I  F' |,
//         | C   Q  |                     | 0  inverse(Q) |     | F |
//
// where F = -inverse(Q) C is sparse.
#pragma once

#include <array>
#include <vector>

#include "base/cholesky.hpp"
#include "model/state_matrix.hpp"

namespace expertagg::detail {

/// B in floats, with its rows reordered into slots. The core comes first and then the disjoint
/// rows, and each part is padded to whole panels. Disjoint rows that meet the same rows of the core
/// lie together.
struct PaddedBasis {
  PaddedBasis(const StateMatrix& basis, Monitor& monitor);

  [[nodiscard]] int slots() const { return rows.rows(); }
  [[nodiscard]] int states() const { return columns.rows(); }
  [[nodiscard]] std::vector<double> to_slots(const std::vector<double>& coordinates) const;
  [[nodiscard]] std::vector<double> to_coordinates(const std::vector<double>& by_slot) const;
  /// B' by_slot, and B by_state.
  [[nodiscard]] std::vector<double> values_of(const std::vector<double>& by_slot) const;
  [[nodiscard]] std::vector<double> times(const std::vector<double>& by_state) const;
  /// Divides each state's column by its unit.
  void measure_in(const std::vector<double>& units);
  /// About how many multiplications it takes to form, factor and invert one N.
  [[nodiscard]] double work() const;

  int core = 0;
  std::vector<int> slot_of_row;
  SparseRows rows;
  SparseRows columns;        ///< Each has its disjoint row first, and then the core's in order.
  std::vector<int> mirrors;  ///< Where each entry of `rows` is in `columns`.
  SparseRows links;          ///< The pattern of F.
};

class NormalMatrix {
 public:
  /// One factored matrix for each of the interleaved diagonals.
  static std::array<NormalMatrix, kLanes> factor(const PaddedBasis& basis, const double* diagonals,
                                                 Monitor& monitor);

  /// In place, on a vector by slot.
  void solve(std::vector<double>& vector) const;

  /// Adds the core's block of the inverse to `sum`, and prepares for `add_inverse_panels`.
  void add_core_inverse(UpperPanels& sum, Monitor& monitor);
  /// Adds the panels from `first` to before `end`, all past the core, of each one's inverse.
  static void add_inverse_panels(const std::array<const NormalMatrix*, kLanes>& matrices,
                                 UpperPanels& sum, int first, int end);

 private:
  void eliminate_disjoint_row(int index, double pivot, const double* sums);
  void complete_from_core(std::vector<double>& vector) const;
  void add_panel_top(UpperPanels& sum, int panel, DenseRows& columns, double* interleaved) const;

  // Near the end of an interior-point run, the condition number of N passes 1e16, and rounding
  // ruins a few pivots. They belong to the directions that the blocks must move in, so they are
  // recomputed.
  [[nodiscard]] std::vector<int> soft_pivots(const std::vector<double>& diagonal) const;
  void recover_pivots(const PaddedBasis& basis, const std::vector<int>& soft, const double* weights,
                      Monitor& monitor);

  UpperPanels core_;
  std::vector<double> reciprocals_;  // of Q
  SparseRows links_;                 // F
  DenseRows core_inverse_;           // in full, row after row
};

}  // namespace expertagg::detail
