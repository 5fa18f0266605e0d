// Rates, each within its range, that one y explains.
#pragma once

#include <optional>
#include <vector>

#include "bounds/range_model.hpp"

namespace expertagg::detail {

/// `RangeProblem::rates`, or nothing where the ranges conflict.
std::optional<std::vector<Rational>> agreeing_rates(const RangeModel& model, Monitor& monitor);

struct RangeConflict {
  Rational tolerance;  ///< The least that works.
  Sparse<Rational> combination;
};

RangeConflict range_conflict(const RangeModel& model, Monitor& monitor);

}  // namespace expertagg::detail
