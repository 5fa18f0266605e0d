// The blocks of a ChordProgram, read as an expert.
#pragma once

#include <vector>

#include "interior/chord_program.hpp"
#include "interior/segment_system.hpp"

namespace expertagg::detail {

class BlockExpert {
 public:
  /// The grid enforces dominance only at its nodes, and between two nodes the integrated CDF sags
  /// under its chord. A clearance is how far it must exceed the target's at a node to make up for
  /// that.
  struct Clearances {
    std::vector<double> by_node;  ///< The clearances that keep it over the target's everywhere.
    std::vector<double> costs;    ///< What they add to the loss, by the interval that needs them.
  };

  BlockExpert(const Task& task, const ChordProgram& program);

  [[nodiscard]] double loss() const;
  [[nodiscard]] bool dominates_target() const;
  [[nodiscard]] Clearances clearances() const;
  /// All breaks of the target if they are few, and otherwise those with the least lead over it.
  [[nodiscard]] Cuts tightest_cuts() const;
  /// The first and the last break, each only if the expert has no lead over the target there.
  [[nodiscard]] Cuts missed_ends() const;

  /// Merges neighbouring atoms while the expert still dominates the target and its loss has risen
  /// by less than `budget`.
  void simplify(double budget);
  /// The vector of each atom, by slot.
  [[nodiscard]] std::vector<std::vector<double>> points() const;

 private:
  struct FloatAtom {
    double mass = 0;
    double event = 0;
    std::vector<int> blocks;

    [[nodiscard]] double forecast() const;
  };

  // The target's integrated CDF is the maximum of one line for each break. The expert's comes
  // nearest to that line at the expert's quantile for the break's mass, and `lead` is the distance
  // there.
  struct Break {
    FloatLine line;
    double quantile = 0;
    double lead = 0;
  };

  [[nodiscard]] std::vector<Break> breaks() const;
  [[nodiscard]] double usual_kink() const;
  [[nodiscard]] double integrated_cdf(double x) const;
  [[nodiscard]] double loss_of(const FloatAtom& atom) const;
  /// How far the integrated CDF is over the target's.
  [[nodiscard]] double lead_at(double x) const;
  [[nodiscard]] double target_at(double x) const;
  [[nodiscard]] bool is_contested(double x) const { return lowest_ < x && x < highest_; }

  const Task& task_;
  const ChordProgram& program_;
  double lowest_;  // of the target's forecasts
  double highest_;
  std::vector<FloatAtom> atoms_;  // by rising forecast
};

}  // namespace expertagg::detail
