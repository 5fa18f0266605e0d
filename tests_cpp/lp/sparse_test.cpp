#include <gtest/gtest.h>

#include "base/scramble.hpp"
#include "lp/exact_simplex.hpp"
#include "lp/sparse_lu.hpp"
#include "lp/vertex_walk.hpp"
#include "samples.hpp"

namespace expertagg::detail {
namespace {

// A strong diagonal with a few other entries, and one full column.
SparseRows sparse_columns(unsigned seed, int order) {
  samples::Random random(seed);
  SparseRows columns;
  for (int j = 0; j < order; ++j) {
    for (int row = 0; row < order; ++row) {
      if (row == (j + 7) % order) {
        columns.add(row, 9);
      } else if (j == 3 || random.below(order) == 0) {
        columns.add(row, random.below(2) == 0 ? -1 : 2);
      }
    }
    columns.end_row();
  }
  return columns;
}

TEST(SparseLu, SolvesBothWaysBeforeAndAfterUpdates) {
  const int order = 60;
  const SparseRows first = sparse_columns(1, order);
  const SparseRows second = sparse_columns(2, order);
  std::vector<ColumnView> columns;
  columns.reserve(order);
  for (int j = 0; j < order; ++j) columns.push_back(view_of(first, j));
  SparseLu factors;
  EXPECT_EQ(factors.factor(columns, 10), SparseLu::Result::kTooDense);
  ASSERT_EQ(factors.factor(columns, order * order), SparseLu::Result::kFactored);
  for (int position = 0; position < 8; ++position) {
    std::vector<double> by_row(order);
    std::vector<double> by_position(order);
    for (int j = 0; j < order; ++j) columns[j].add_to(by_row.data(), jitter(j));
    factors.solve(by_row.data(), by_position.data());
    for (int j = 0; j < order; ++j) EXPECT_NEAR(by_position[j], jitter(j), 1e-10);
    factors.solve_transposed(by_position.data(), by_row.data());
    for (int j = 0; j < order; ++j) EXPECT_NEAR(columns[j].dot(by_row.data()), jitter(j), 1e-10);

    columns[position] = view_of(second, position);
    by_row.assign(order, 0);
    columns[position].add_to(by_row.data(), 1);
    factors.solve(by_row.data(), by_position.data());
    factors.replace(position, by_position);
  }
  columns[0] = columns[1];
  EXPECT_EQ(factors.factor(columns, order * order), SparseLu::Result::kSingular);
}

// Each row's sum lies in a range around that of a planted point.
Program boxed_program(samples::Random& random, int rows, int size, Basis& slacks) {
  Program program{.rhs = std::vector<Rational>(rows)};
  std::vector<Rational> sums(rows);
  for (int j = 0; j < size; ++j) {
    Variable variable{.upper = samples::q(random.between(1, 9), 3)};
    for (int row = random.below(rows); row < rows; row += 1 + random.below(rows)) {
      sums[row] += variable.column.emplace_back(row, samples::q(random.between(1, 2), 2)).second *
                   *variable.upper / 3;
    }
    program.add(std::move(variable));
  }
  for (int row = 0; row < rows; ++row) {
    slacks.basic.push_back(program.add(
        {.column = {{row, -1}}, .lower = sums[row], .upper = sums[row] + random.below(2)}));
  }
  return program;
}

TEST(VertexWalk, ReachesTheExactOptimumWithDenseAndSparseFactors) {
  Monitor monitor;
  samples::Random random(5);
  for (const int rows : {6, 25, 420}) {
    Basis slacks;
    Program program = boxed_program(random, rows, 2 * rows, slacks);
    VertexWalk walk(program, slacks, monitor);
    for (int turn = 0; turn < 3; ++turn) {
      Sparse<Rational> costs;
      for (int j = turn; j < program.size(); j += 3) costs.emplace_back(j, random.between(-5, 5));
      walk.approach(costs);
      for (int j = 0; j < program.size(); ++j) program.variables[j].cost = 0;
      for (const auto& [j, cost] : costs) program.variables[j].cost = cost;
      const ExactSolution best = solve_to_optimum(program, monitor);
      EXPECT_EQ(ExactSolution{.values = walk.values()}.objective(program), best.objective(program));
      EXPECT_EQ(walk.duals(costs), finish_exactly(program, walk.basis(), monitor).duals.entries());
    }
  }
}

}  // namespace
}  // namespace expertagg::detail
