// One step of Mehrotra's predictor-corrector method for the programs of all bands together.
//
// Exchanges move the bands' totals without changing their sum, masses or events. At the optimum no
// exchange pays: the bands' prices of it, each times the band's mass, sum to 0. Those equations
// determine the amounts.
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
  /// Of each exchange, so far.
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
