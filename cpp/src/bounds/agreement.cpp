#include "bounds/agreement.hpp"

#include <array>

#include "lp/exact_simplex.hpp"

namespace expertagg::detail {
namespace {

// A move is paid for step by step, and each step costs more than the last. So all the rates in a
// conflict move a little before any moves far. The steps are in 64ths of the room to move.
struct MoveStep {
  int length;
  int cost;
};
constexpr int kRoomUnits = 64;
constexpr std::array<MoveStep, 5> kMoveSteps{{{1, 1}, {3, 4}, {12, 16}, {16, 64}, {32, 256}}};

}  // namespace

std::optional<std::vector<Rational>> agreeing_rates(const RangeModel& model, Monitor& monitor) {
  Program program = model.class_program();
  for (int r = 0; r < program.rows(); ++r) {
    const RangeRow& row = model.rows[r];
    const Rational size = row.mass * model.scale;
    program.rhs[r] = row.rate * size;
    for (const int sign : {1, -1}) {
      const Rational unit = abs((sign > 0 ? row.low : row.high) - row.rate) * size / kRoomUnits;
      if (sgn(unit) == 0) continue;
      for (const MoveStep& step : kMoveSteps) {
        program.add({.column = {{r, sign}}, .cost = step.cost, .upper = unit * step.length});
      }
    }
  }
  const ExactSolution solution = solve_exactly(program, monitor);
  if (solution.outcome != Outcome::kOptimal) return std::nullopt;

  std::vector<Rational> rates;
  for (const RangeRow& row : model.rows) {
    const Rational events = dot(solution.values, row.members);
    rates.push_back(sgn(row.mass) > 0 ? Rational(events / (row.mass * model.scale)) : row.rate);
  }
  return rates;
}

// Minimises t subject to (low - t) m <= A y, in the first half of the rows, and A y <= (high + t) m
// in the second.
RangeConflict range_conflict(const RangeModel& model, Monitor& monitor) {
  Program program = model.class_program();
  const int reports = program.rows();
  for (Variable& variable : program.variables) {
    for (const auto& [row, share] : Sparse<Rational>(variable.column)) {
      variable.column.emplace_back(reports + row, share);
    }
  }
  program.rhs.clear();
  Variable tolerance{.cost = 1};
  for (const int sign : {1, -1}) {
    for (const RangeRow& row : model.rows) {
      const Rational size = row.mass * model.scale;
      const int r = program.add_row((sign > 0 ? row.low : row.high) * size);
      program.add({.column = {{r, -sign}}});
      if (sgn(size) > 0) tolerance.column.emplace_back(r, sign * size);
    }
  }
  program.add(std::move(tolerance));
  const ExactSolution solution = solve_to_optimum(program, monitor);

  RangeConflict conflict{.tolerance = solution.values.back()};
  for (int r = 0; r < reports; ++r) {
    const Rational multiplier = solution.duals.at(r) + solution.duals.at(reports + r);
    if (sgn(multiplier) != 0 && sgn(model.rows[r].mass) > 0) {
      conflict.combination.emplace_back(r, multiplier);
    }
  }
  return conflict;
}

}  // namespace expertagg::detail
