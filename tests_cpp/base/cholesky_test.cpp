#include "base/cholesky.hpp"

#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <numeric>

#include "base/scramble.hpp"
#include "base/sparse_cholesky.hpp"
#include "samples.hpp"

namespace expertagg::detail {
namespace {

using Square = std::vector<std::vector<double>>;

// The Gram matrix of random sparse vectors, plus `ridge` times the identity.
Square random_gram(int order, int vectors, double ridge) {
  samples::Random random(order);
  Square gram(order, std::vector<double>(order));
  for (int k = 0; k < vectors; ++k) {
    Sparse<double> vector;
    for (int entry = 0; entry < 4; ++entry)
      vector.emplace_back(random.below(order), jitter(4 * k + entry));
    for (const auto& [i, first] : vector) {
      for (const auto& [j, second] : vector) gram[i][j] += first * second;
    }
  }
  for (int i = 0; i < order; ++i) gram[i][i] += ridge;
  return gram;
}

// The textbook method, in place on the upper triangle.
Square plain_cholesky(Square u) {
  for (std::size_t i = 0; i < u.size(); ++i) {
    for (std::size_t j = i; j < u.size(); ++j) {
      for (std::size_t k = 0; k < i; ++k) u[i][j] -= u[k][i] * u[k][j];
      u[i][j] = i == j ? std::sqrt(u[i][i]) : u[i][j] / u[i][i];
    }
  }
  return u;
}

UpperPanels panels_of(const Square& matrix) {
  UpperPanels panels(static_cast<int>(matrix.size()));
  for (int j = 0; j < std::ssize(matrix); ++j) {
    for (int i = 0; i <= j; ++i) panels.at(i, j) = matrix[i][j];
  }
  return panels;
}

std::vector<double> square_times(const Square& matrix, const std::vector<double>& vector) {
  std::vector<double> product;
  for (const std::vector<double>& row : matrix)
    product.push_back(std::inner_product(row.begin(), row.end(), vector.begin(), 0.0));
  return product;
}

std::vector<double> planted_solution(int order) {
  std::vector<double> solution(order);
  for (int i = 0; i < order; ++i) solution[i] = jitter(i);
  return solution;
}

std::vector<double> solved_densely(const Square& matrix, std::vector<double> rhs) {
  Monitor monitor;
  UpperPanels factor = panels_of(matrix);
  factor_cholesky(factor, monitor);
  rhs.resize(factor.order());
  solve_cholesky(factor, rhs);
  return rhs;
}

// The orders lie on both sides of a panel's width, and of the panels that share a pass.
constexpr std::array kTestedOrders{0, 1, 15, 16, 17, 150};

TEST(Cholesky, AgreesWithTheTextbookMethod) {
  Monitor monitor;
  for (const int order : kTestedOrders) {
    const Square matrix = random_gram(order, 2 * order, 1);
    const Square plain = plain_cholesky(matrix);
    UpperPanels factor = panels_of(matrix);
    ASSERT_TRUE(factor_cholesky(factor, monitor));
    double logarithm = 0;
    for (int j = 0; j < order; ++j) {
      for (int i = 0; i <= j; ++i) ASSERT_NEAR(factor.at(i, j), plain[i][j], 1e-12) << order;
      logarithm += 2 * std::log(plain[j][j]);
    }
    EXPECT_NEAR(log_determinant(factor), logarithm, 1e-10);
  }
}

TEST(Cholesky, DenseSparseAndInverseRecoverOnePlantedSolution) {
  Monitor monitor;
  for (const int order : kTestedOrders) {
    const Square matrix = random_gram(order, order, 1);
    const std::vector<double> rhs = square_times(matrix, planted_solution(order));
    UpperPanels factor = panels_of(matrix);
    factor_cholesky(factor, monitor);
    const UpperPanels panels = invert_cholesky(factor, monitor);
    Square inverse = matrix;
    std::vector<MatrixEntry> lower;
    for (int j = 0; j < order; ++j) {
      for (int i = 0; i <= j; ++i) {
        inverse[i][j] = inverse[j][i] = panels.at(i, j);
        if (matrix[i][j] != 0) lower.push_back({j, i, matrix[i][j]});
      }
    }
    for (const std::vector<double>& solution :
         {solved_densely(matrix, rhs), solve_by_sparse_cholesky(lower, rhs, monitor),
          square_times(inverse, rhs)}) {
      for (int i = 0; i < order; ++i) ASSERT_NEAR(solution.at(i), jitter(i), 1e-12) << order;
    }
  }
}

TEST(Cholesky, SolvesAConsistentSingularSystem) {
  constexpr int kOrder = 60;
  const Square matrix = random_gram(kOrder, kOrder * 3 / 4, 0);
  const std::vector<double> rhs = square_times(matrix, planted_solution(kOrder));
  const std::vector<double> reached = square_times(matrix, solved_densely(matrix, rhs));
  for (int i = 0; i < kOrder; ++i) EXPECT_NEAR(reached[i], rhs[i], 1e-10);
}

TEST(Cholesky, ReportsAMatrixThatIsNotDefinite) {
  Monitor monitor;
  for (const double corner : {2.0, std::nan("")}) {
    UpperPanels matrix = panels_of({{1, corner}, {corner, 1}});
    EXPECT_FALSE(factor_cholesky(matrix, monitor));
  }
}

TEST(SparseCholesky, RecoversAPlantedSolutionOfAQuasiDefiniteSystem) {
  Monitor monitor;
  samples::Random random(3);
  const int size = 50;
  std::vector<MatrixEntry> lower;
  for (int i = 0; i < size; ++i) {
    lower.push_back({i, i, i < size / 2 ? 20.0 : -20.0});
    for (int k = 0; k < 2 && i > 0; ++k) lower.push_back({i, random.below(i), jitter(i + k)});
  }
  std::vector<double> rhs(size);
  for (const auto& [row, column, value] : lower) {
    rhs[row] += value * jitter(column);
    if (row != column) rhs[column] += value * jitter(row);
  }
  const std::vector<double> solution = solve_by_sparse_cholesky(lower, rhs, monitor);
  for (int i = 0; i < size; ++i) EXPECT_NEAR(solution[i], jitter(i), 1e-12);
}

}  // namespace
}  // namespace expertagg::detail
