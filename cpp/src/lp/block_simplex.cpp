#include "lp/block_simplex.hpp"

#include <algorithm>
#include <numeric>

namespace expertagg::detail {
namespace {

constexpr int kLeastBlockRows = 32;  // smaller blocks are joined, since each has some fixed costs

// For each row, the first of those that the variables link it with.
std::vector<int> first_linked_rows(const Program& program) {
  std::vector<int> firsts(program.rows());
  std::iota(firsts.begin(), firsts.end(), 0);
  const auto first_of = [&](int row) {
    while (firsts[row] != row) row = firsts[row] = firsts[firsts[row]];
    return row;
  };
  for (const Variable& variable : program.variables) {
    for (const auto& entry : variable.column) {
      const int one = first_of(entry.first);
      const int other = first_of(variable.column.front().first);
      firsts[std::max(one, other)] = std::min(one, other);
    }
  }
  for (int row = 0; row < program.rows(); ++row) firsts[row] = first_of(row);
  return firsts;
}

}  // namespace

BlockSimplex::BlockSimplex(const Program& program) {
  find_blocks(program);
  solvers_.reserve(blocks_.size());
  if (blocks_.size() == 1) {
    solvers_.emplace_back(program);
    return;
  }
  for (const Block& block : blocks_) {
    Program own;
    own.variables.reserve(block.variables.size());
    for (const int row : block.rows) own.add_row(program.rhs[row]);
    for (const int j : block.variables) {
      own.add(program.variables[j]);
      for (auto& entry : own.variables.back().column) entry.first = rows_[entry.first].index;
    }
    solvers_.emplace_back(own);
  }
}

void BlockSimplex::find_blocks(const Program& program) {
  const std::vector<int> firsts = first_linked_rows(program);
  std::vector<int> sizes(program.rows());
  for (const int first : firsts) ++sizes[first];
  blocks_.resize(1);
  for (int row = 0, filled = 0, left = program.rows(); row < program.rows(); ++row) {
    if (firsts[row] == row) {
      if (filled >= kLeastBlockRows && left >= kLeastBlockRows) {
        blocks_.emplace_back();
        filled = 0;
      }
      filled += sizes[row];
      left -= sizes[row];
    }
    const int block = firsts[row] == row ? count_of(blocks_) - 1 : rows_[firsts[row]].block;
    rows_.push_back({block, count_of(blocks_[block].rows)});
    blocks_[block].rows.push_back(row);
  }
  for (int j = 0, block = 0; j < program.size(); ++j) {
    const Sparse<Rational>& column = program.variables[j].column;
    if (!column.empty()) block = rows_[column.front().first].block;
    variables_.push_back({block, count_of(blocks_[block].variables)});
    blocks_[block].variables.push_back(j);
  }
}

void BlockSimplex::set_basis(const Basis& basis) {
  std::vector<Basis> bases(blocks_.size());
  for (const int j : basis.basic) {
    const auto [block, index] = j < 0 ? rows_[artificial(j)] : variables_[j];
    bases[block].basic.push_back(j < 0 ? artificial(index) : index);
  }
  for (const int j : basis.at_upper)
    bases[variables_[j].block].at_upper.push_back(variables_[j].index);
  for (int b = 0; b < count_of(blocks_); ++b) {
    solvers_[b].set_basis(bases[b]);
    blocks_[b].is_feasible = false;
  }
}

bool BlockSimplex::solve(const Sparse<Rational>& costs, Monitor& monitor) {
  if (blocks_.size() == 1) return solvers_.front().solve(costs, monitor);
  std::vector<Sparse<Rational>> own(blocks_.size());
  for (const auto& [j, cost] : costs)
    own[variables_[j].block].emplace_back(variables_[j].index, cost);
  for (int b = 0; b < count_of(blocks_); ++b) {
    if (!own[b].empty() || !blocks_[b].is_feasible)
      blocks_[b].is_feasible = solvers_[b].solve(own[b], monitor);
  }
  return std::ranges::all_of(blocks_, &Block::is_feasible);
}

Basis BlockSimplex::basis() const {
  Basis whole;
  for (int b = 0; b < count_of(blocks_); ++b) {
    const Basis own = solvers_[b].basis();
    for (const int j : own.basic)
      whole.basic.push_back(j < 0 ? artificial(blocks_[b].rows[artificial(j)])
                                  : blocks_[b].variables[j]);
    for (const int j : own.at_upper) whole.at_upper.push_back(blocks_[b].variables[j]);
  }
  return whole;
}

std::optional<Basis> propose_boxed_basis(const Program& program, const Basis& start,
                                         Monitor& monitor) {
  // GLPK prices every column at every pivot, and flips one bound at a time.
  constexpr int kManyVariables = 2000;
  const auto is_boxed = [](const Variable& variable) { return variable.lower && variable.upper; };
  if (program.size() < kManyVariables || !std::ranges::all_of(program.variables, is_boxed))
    return std::nullopt;
  Sparse<Rational> costs;
  for (int j = 0; j < program.size(); ++j) {
    if (sgn(program.variables[j].cost) != 0) costs.emplace_back(j, program.variables[j].cost);
  }
  BlockSimplex simplex(program);
  simplex.set_basis(start);
  if (!simplex.solve(costs, monitor)) return std::nullopt;
  return simplex.basis();
}

}  // namespace expertagg::detail
