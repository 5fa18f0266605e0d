// One step of Mehrotra's predictor-corrector method for the programs of all segments together.
//
// Exchanges move the segments' totals without changing their sum, masses or events. At the optimum
// no exchange pays: the segments' prices of it, each times the segment's mass, sum to 0. Those
// equations determine the amounts.
#pragma once

#include <vector>

#include "interior/chord_program.hpp"

namespace expertagg::detail {

class JointStep {
 public:
  void add(ChordProgram& program, double mass);

  /// Returns false where the doubles have broken down.
  bool take();

  [[nodiscard]] double complementarity() const;
  /// The amount of each exchange so far.
  [[nodiscard]] const std::vector<double>& amounts() const { return amounts_; }

 private:
  using Lengths = ChordProgram::Lengths;
  struct Member {
    ChordProgram* program = nullptr;
    double mass = 0;
  };

  template <class Reading>
  double sum(const Reading& reading) const;
  void factor();
  void balance();
  template <class Aim>
  Lengths direction(const Aim& aim);
  double complementarity_after(const Lengths& lengths);

  std::vector<Member> members_;
  UpperPanels curvature_;
  std::vector<double> amounts_;
  std::vector<double> moves_;
};

}  // namespace expertagg::detail
