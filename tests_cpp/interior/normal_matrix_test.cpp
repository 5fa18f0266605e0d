#include "interior/normal_matrix.hpp"

#include <gtest/gtest.h>

#include "base/scramble.hpp"
#include "large_samples.hpp"

namespace expertagg::detail {
namespace {

TEST(NormalMatrix, SolvesAndInvertsWithOrWithoutDisjointRows) {
  Monitor monitor;
  for (const Problem& problem :
       {samples::areas(1, 40, 3), samples::Planted(2, 300, 5, 9, 2).problem()}) {
    const StateMatrix& matrix = problem.model()->space.basis();
    const PaddedBasis basis(matrix, monitor);
    EXPECT_EQ(basis.core < basis.slots(), matrix.is_binary());
    std::vector<double> diagonals;
    diagonals.reserve(static_cast<std::size_t>(kLanes) * matrix.states());
    for (int at = 0; at < kLanes * matrix.states(); ++at) diagonals.push_back(jitter(at));
    std::array<NormalMatrix, kLanes> normals =
        NormalMatrix::factor(basis, diagonals.data(), monitor);
    std::array<const NormalMatrix*, kLanes> all{};
    UpperPanels inverses(basis.slots());
    for (int lane = 0; lane < kLanes; ++lane) {
      normals[lane].add_core_inverse(inverses, monitor);
      all[lane] = &normals[lane];
    }
    NormalMatrix::add_inverse_panels(all, inverses, basis.core / kRowAlignment, inverses.panels());

    for (int row = 0; row < matrix.rows(); ++row) {
      const int slot = basis.slot_of_row[row];
      std::vector<double> total(basis.slots());
      for (int lane = 0; lane < kLanes; ++lane) {
        std::vector<double> column(basis.slots());
        column[slot] = 1;
        normals[lane].solve(column);
        dense_add(total.data(), 1, column.data(), basis.slots());
        std::vector<double> values;
        matrix.combine(basis.to_coordinates(column), 0, values);
        for (int other = 0; other < matrix.rows(); ++other) {
          double sum = 0;
          for (const StateMatrix::Entry& entry : matrix.row(other))
            sum += matrix.estimate(entry) * diagonals[entry.index * kLanes + lane] *
                   values[entry.index];
          EXPECT_NEAR(sum, other == row ? 1 : 0, 1e-9);
        }
      }
      for (int k = 0; k <= slot; ++k) EXPECT_NEAR(inverses.at(k, slot), total[k], 1e-9);
    }
  }
}

// All weight is on the states outside one cell, so that cell alone has next to no curvature.
TEST(NormalMatrix, KeepsTheCurvatureThatAPlainFactorLoses) {
  Monitor monitor;
  const Problem problem = samples::areas(1, 40, 3);
  const Space& space = problem.model()->space;
  const PaddedBasis basis(space.basis(), monitor);
  const std::vector<double> ones = basis.to_slots(scaled(space.ones(), space.rank()).estimates());
  for (int row = 0; row < space.rank(); ++row) {
    std::vector<double> rest = ones;
    rest[basis.slot_of_row[row]] -= 1;
    std::vector<double> values = basis.values_of(rest);
    std::vector<double> diagonals;
    for (int state = 0; state < basis.states(); ++state) {
      const double weight = jitter(state) * (values[state] == 0 ? 1e10 : 1e-10);
      diagonals.insert(diagonals.end(), kLanes, weight);
      values[state] *= weight;
    }
    std::vector<double> solved = basis.times(values);
    NormalMatrix::factor(basis, diagonals.data(), monitor).front().solve(solved);
    for (int k = 0; k < basis.slots(); ++k) ASSERT_NEAR(solved[k], rest[k], 1e-4) << row;
  }
}

}  // namespace
}  // namespace expertagg::detail
