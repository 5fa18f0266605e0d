#include "space/normal_matrix.hpp"

#include <gtest/gtest.h>

#include "large_samples.hpp"
#include "numeric/scramble.hpp"

namespace expertagg::detail {
namespace {

TEST(NormalMatrix, SolvesAndInvertsWithOrWithoutDisjointRows) {
  Monitor monitor;
  for (const Problem& problem :
       {samples::areas(1, 40, 3), samples::Planted(2, 300, 5, 9, 2).problem()}) {
    const StateMatrix& matrix = problem.model()->space.basis();
    const PlacedBasis basis(matrix, monitor);
    EXPECT_EQ(basis.core < basis.places(), matrix.is_binary());
    std::vector<double> diagonals;
    diagonals.reserve(static_cast<std::size_t>(kLanes) * matrix.states());
    for (int at = 0; at < kLanes * matrix.states(); ++at) diagonals.push_back(jitter(at));
    std::array<NormalMatrix, kLanes> normals =
        NormalMatrix::factor(basis, diagonals.data(), monitor);
    std::array<const NormalMatrix*, kLanes> all{};
    UpperPanels inverses(basis.places());
    for (int lane = 0; lane < kLanes; ++lane) {
      normals[lane].add_core_inverse(inverses, monitor);
      all[lane] = &normals[lane];
    }
    NormalMatrix::add_inverse_panels(all, inverses, basis.core / kRowAlignment, inverses.panels());

    for (int row = 0; row < matrix.rows(); ++row) {
      const int place = basis.place_of_row[row];
      std::vector<double> total(basis.places());
      for (int lane = 0; lane < kLanes; ++lane) {
        std::vector<double> column(basis.places());
        column[place] = 1;
        normals[lane].solve(column);
        dense_add(total.data(), 1, column.data(), basis.places());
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
      for (int k = 0; k <= place; ++k) EXPECT_NEAR(inverses.at(k, place), total[k], 1e-9);
    }
  }
}

}  // namespace
}  // namespace expertagg::detail
