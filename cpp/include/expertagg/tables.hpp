// Rate tables as experts.
//
// An expert makes one report in each state, but a table's rows may overlap or omit people. So each
// table is split into layers of disjoint rows, and a layer is an expert with a report for each of
// its rows, and then one for everyone whom they omit. With `ranges` a RangeProblem of the same
// rows:
//
//     const auto layers = split_into_layers(weights, rows);
//     const Problem problem(
//         table_experts(weights, rows, layers, ranges.rates(), *ranges.formula(everyone)),
//         weights);
#pragma once

#include <vector>

#include "expertagg/expert.hpp"
#include "expertagg/rational.hpp"

namespace expertagg {

struct TableRow {
  int table = 0;
  std::vector<int> columns;  ///< Any numbers for the key columns in which the row has a label.
  std::vector<int> states;
};

/// The numbers of some disjoint rows of one table, increasing.
using Layer = std::vector<int>;

/// First each table's finest rows, in the order in which the tables first occur, and then any
/// further layers. A total of a table's finest rows adds nothing, and is in no layer.
std::vector<Layer> split_into_layers(const std::vector<Rational>& weights,
                                     const std::vector<TableRow>& rows);

/// `rates` has a rate for each row, and these must agree exactly. `coverage` is a combination of
/// rows that counts everyone once, from which the rate of those whom a layer omits follows.
std::vector<Expert> table_experts(const std::vector<Rational>& weights,
                                  const std::vector<TableRow>& rows,
                                  const std::vector<Layer>& layers,
                                  const std::vector<Rational>& rates,
                                  const Sparse<Rational>& coverage);

}  // namespace expertagg
