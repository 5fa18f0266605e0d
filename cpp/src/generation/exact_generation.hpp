// Column generation in rationals. It checks what the floats proposed, and goes on from there.
#pragma once

#include <optional>
#include <vector>

#include "generation/float_generation.hpp"
#include "generation/master_exact.hpp"

namespace expertagg::detail {

class ExactGeneration {
 public:
  ExactGeneration(const Task& task, Incumbent& incumbent, const FloatGeneration& floats);

  /// Offers the incumbent the expert of the floats' basis. If that is infeasible, it uses all their
  /// columns.
  void check_proposed_expert();
  /// Prices the floats' best duals, only as closely as it takes to reach `wanted_bound`.
  ExactPricing check_proposed_duals(Pricer& pricer, const Loss& loss, const Rational& wanted_bound);

  /// Returns whether the incumbent came within eps of its bound in so many rounds.
  bool run(Pricer& pricer, std::optional<int> max_rounds);

 private:
  [[nodiscard]] Rational cost(const Column& column) const;
  bool add(const Column& column);
  bool widen();
  [[nodiscard]] std::vector<Rational> chords(const ExactDuals& duals) const;

  const Task& task_;
  Incumbent& incumbent_;
  const FloatGeneration& floats_;
  ExactMaster master_;
  bool is_wide_ = false;
};

}  // namespace expertagg::detail
