#include <glpk.h>
#include <gtest/gtest.h>

#include "lp/dense_simplex.hpp"
#include "lp/exact_simplex.hpp"
#include "lp/glpk.hpp"
#include "samples.hpp"

namespace expertagg::detail {
namespace {

using samples::q;
using samples::Random;

// Feasible and bounded. Its first columns are the identity, and many right-hand sides tie.
Program random_program(unsigned seed, int rows, int columns) {
  Random random(seed);
  Program program{std::vector<Rational>(rows), {}};
  for (int j = 0; j < columns; ++j) {
    Variable variable{{}, random.between(0, 9)};
    const int planted = random.below(3) / 2;
    for (int i = 0; i < rows; ++i) {
      const int entry = j < rows ? static_cast<int>(i == j) : random.between(-1, 2);
      if (entry != 0) variable.column.emplace_back(i, entry);
      program.rhs[i] += planted * entry;
    }
    program.add(std::move(variable));
  }
  return program;
}

void expect_optimal(const Program& program, const ExactSolution& solution) {
  ASSERT_EQ(solution.outcome, Outcome::kOptimal);
  std::vector<Rational> reached(program.rows());
  for (int j = 0; j < program.size(); ++j) {
    const Variable& variable = program.variables[j];
    const Rational& value = solution.values[j];
    for (const auto& [row, entry] : variable.column) reached[row] += entry * value;
    EXPECT_TRUE(value >= variable.lower.value_or(value) && value <= variable.upper.value_or(value));
    const int sign = sgn(variable.cost - dot(solution.duals, variable.column));
    EXPECT_TRUE(sign == 0 || value == (sign > 0 ? variable.lower : variable.upper));
  }
  EXPECT_EQ(reached, program.rhs);
}

TEST(ExactSimplex, MeetsTheOptimalityConditionsFromAnyStart) {
  Monitor monitor;
  for (unsigned seed = 0; seed < 20; ++seed) {
    Program program = random_program(seed, 6, 16);
    program.variables[7] = {program.variables[7].column, -5, Rational(-1), Rational(1)};
    program.variables[8] = {program.variables[8].column, -1, std::nullopt, Rational(2)};
    program.variables[9].upper = 1;
    for (Variable& variable : program.variables) variable.upper = variable.upper.value_or(50);
    expect_optimal(program, solve_exactly(program, monitor));
    expect_optimal(program, finish_exactly(program, {}, monitor));
    expect_optimal(program, finish_exactly(program, {{0, 0, 7, 8, 9, 10, 11, 12}, {3}}, monitor));
  }
}

TEST(ExactSimplex, SeesWhatDoublesCannot) {
  Monitor monitor;
  const Program program{{1 + (Rational(1) >> 200)}, {{{{0, 1}}, 0, Rational(0), Rational(1)}}};
  const ExactSolution solution = solve_exactly(program, monitor);
  EXPECT_EQ(solution.outcome, Outcome::kInfeasible);
  EXPECT_GT(solution.duals.at(0), 0);
  EXPECT_THROW(solve_to_optimum(program, monitor), SolverError);
  EXPECT_EQ(solve_exactly({{0}, {{{{0, 1}}, -1}, {{{0, -1}}}}}, monitor).outcome,
            Outcome::kUnbounded);
}

TEST(ExactSimplex, DoesNotCycleOnBealesExample) {
  Monitor monitor;
  const Program program{{0, 0, 1},
                        {{{{0, 1}}},
                         {{{1, 1}}},
                         {{{2, 1}}},
                         {{{0, q(1, 4)}, {1, q(1, 2)}}, q(-3, 4)},
                         {{{0, -8}, {1, -12}}, 20},
                         {{{0, -1}, {1, q(-1, 2)}, {2, 1}}, q(-1, 2)},
                         {{{0, 9}, {1, 3}}, 6}}};
  EXPECT_EQ(finish_exactly(program, {{0, 1, 2}, {}}, monitor).objective(program), q(-5, 4));
}

TEST(Glpk, AnErrorOnItsThreadHarmsNothing) {
  if (glpk_state() == GlpkState::kShared) GTEST_SKIP() << "this GLPK has one state for all threads";
  Monitor monitor;
  glp_prob* bystander = glp_create_prob();
  glp_add_rows(bystander, 3);
  const Program repeated_index{{1}, {{{{0, 1}, {0, 2}}}}};
  EXPECT_EQ(propose_basis(repeated_index, {{artificial(0)}, {}}, monitor).basic,
            std::vector{artificial(0)});
  const Program program = random_program(1, 5, 12);
  EXPECT_EQ(count_of(propose_basis(program, {}, monitor).basic), 5);
  expect_optimal(program, solve_exactly(program, monitor));
  EXPECT_EQ(glp_get_num_rows(bystander), 3);
  glp_delete_prob(bystander);
  glp_free_env();
}

TEST(Glpk, WithSharedStateItStaysOnTheCallersThreadAndFreesOnlyItsOwnProblem) {
  Monitor monitor;
  const Program program = random_program(1, 5, 12);
  const Basis usual = propose_basis(program, {}, monitor);
  glp_free_env();
  glp_prob* bystander = glp_create_prob();
  glp_add_rows(bystander, 3);
  const auto blocks_and_peak = [] {
    std::pair<int, int> blocks;
    glp_mem_usage(&blocks.first, &blocks.second, nullptr, nullptr);
    return blocks;
  };
  const auto [blocks, peak] = blocks_and_peak();
  EXPECT_EQ(propose_basis(program, {}, monitor, GlpkState::kShared).basic, usual.basic);
  EXPECT_GT(blocks_and_peak().second, peak) << "it did not use this thread's state";
  Monitor expired({.time_limit = 0});
  EXPECT_THROW(propose_basis(program, {}, expired, GlpkState::kShared), TimeLimitError);
  EXPECT_EQ(blocks_and_peak().first, blocks);
  EXPECT_EQ(glp_get_num_rows(bystander), 3);
  glp_free_env();
}

TEST(Glpk, WithSharedStateAnErrorInANestedSolveFailsBothAndHarmsNoLaterOne) {
  const Program program = random_program(1, 5, 12);
  const Program repeated_index{{1}, {{{{0, 1}, {0, 2}}}}};
  Monitor inner;
  Monitor outer({.progress = [&](const Progress& /*now*/) {
    EXPECT_TRUE(propose_basis(repeated_index, {}, inner, GlpkState::kShared).basic.empty());
  }});
  EXPECT_TRUE(propose_basis(program, {}, outer, GlpkState::kShared).basic.empty());
  EXPECT_EQ(count_of(propose_basis(program, {}, inner, GlpkState::kShared).basic), 5);
  glp_free_env();
}

TEST(Glpk, WithSharedStateThreadsGetTheSerialBases) {
  constexpr int kPrograms = 16;
  const auto solve = [](int seed, GlpkState state) {
    Monitor monitor;
    return propose_basis(random_program(seed, 8, 30), {}, monitor, state).basic;
  };
  std::vector<std::vector<int>> bases(kPrograms);
  Monitor({.threads = 4}).for_each(kPrograms, [&](int seed) {
    bases[seed] = solve(seed, GlpkState::kShared);
    if (glpk_state() == GlpkState::kPerThread) glp_free_env();
  });
  for (int seed = 0; seed < kPrograms; ++seed) EXPECT_EQ(bases[seed], solve(seed, glpk_state()));
}

TEST(DenseSimplex, AgreesWithTheExactOptimum) {
  Monitor monitor;
  for (unsigned seed = 0; seed < 20; ++seed) {
    Program program = random_program(seed, 8, 30);
    DenseSimplex dense(
        8, seed % 2 == 0 ? DenseSimplex::Pricing::kLargest : DenseSimplex::Pricing::kSteepestEdge);
    for (const Variable& variable : program.variables) {
      Sparse<double> column;
      for (const auto& [row, entry] : variable.column) column.emplace_back(row, estimate(entry));
      dense.add(column, estimate(variable.cost));
    }
    EXPECT_FALSE(dense.set_basis({0, 1, 2, 3, 4, 5, 6, 6}));
    ASSERT_TRUE(dense.set_basis({0, 1, 2, 3, 4, 5, 6, 7}));
    for (int change = 0; change < 3; ++change) {
      program.rhs[change] += 2;
      dense.set_rhs(scaled(program.rhs).estimates());
      ASSERT_EQ(dense.solve(monitor), DenseSimplex::Result::kOptimal);
      EXPECT_NEAR(dense.objective(), estimate(solve_exactly(program, monitor).objective(program)),
                  1e-9);
    }
  }
}

}  // namespace
}  // namespace expertagg::detail
