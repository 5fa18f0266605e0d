// The blocks of a ChordProgram, read as an expert.
#pragma once

#include <vector>

#include "interior/chord_program.hpp"
#include "interior/segment_system.hpp"

namespace expertagg::detail {

class BlockExpert {
 public:
  /// Between two nodes, the integrated CDF sags under the line that joins its values there.
  struct Margins {
    std::vector<double> by_node;  ///< With these, it would still be over the target's.
    std::vector<double> costs;    ///< What they add to the loss, by the interval that needs them.
  };

  BlockExpert(const Task& task, const ChordProgram& program);

  [[nodiscard]] double loss() const;
  [[nodiscard]] bool dominates_target() const;
  [[nodiscard]] Margins margins() const;
  /// All breaks of the target if they are few, and else those where it has the least lead.
  [[nodiscard]] Cuts tightest_cuts() const;
  /// Those of the first and last breaks where it has no lead.
  [[nodiscard]] Cuts missed_ends() const;

  /// Merges neighbouring atoms, for as long as that keeps the target and costs no more in all.
  void simplify(double budget);
  /// Of its atoms, by place.
  [[nodiscard]] std::vector<std::vector<double>> points() const;

 private:
  struct FloatAtom {
    double mass = 0;
    double event = 0;
    std::vector<int> blocks;

    [[nodiscard]] double forecast() const;
  };

  // The target's integrated CDF is the highest of one line for each break, and the expert's comes
  // nearest to that line at its own quantile.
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
