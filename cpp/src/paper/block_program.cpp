#include "paper/block_program.hpp"

#include <string>

namespace expertagg::detail {
namespace {

// Each is a rational, held twice over, so more would take many gigabytes.
constexpr double kMaxEntries = 2e7;

}  // namespace

BlockProgram::BlockProgram(const Task& task, int blocks_per_source)
    : task_(task), rank_(task.model.space.rank()), blocks_(0) {
  const StateMatrix& basis = task.model.space.basis();
  double entries = basis.states();
  for (int k = 0; k < rank_; ++k) entries += count_of(basis.row(k)) + 3;
  entries *= static_cast<double>(blocks_per_source) * task.target.size();
  if (entries > kMaxEntries) {
    throw InputError("the paper's program would have " + brief(entries) +
                     " entries, too many to hold; use method=\"auto\" or a larger eps");
  }
  blocks_ = blocks_per_source * task.target.size();

  program_.rhs = to_dense(task.model.space.ones(), rank_);
  for (int j = 0; j < blocks_ * rank_; ++j)
    program_.add({.column = {{j % rank_, 1}}, .lower = kUnbounded});
  for (const Atom& atom : task.target.atoms()) {
    program_.add_row(atom.mass);
    program_.add_row(atom.mass * atom.prediction);
  }
  for (int block = 0; block < blocks_; ++block) {
    task.monitor.poll();
    const int mass_row = rank_ + 2 * (block / blocks_per_source);
    add_term(mass_row, block, {1, 0});
    add_term(mass_row + 1, block, {0, 1});
    for (int state = 0; state < basis.states(); ++state) {
      const int row = program_.add_row();
      for (auto& [k, value] : basis.rationals(basis.column(state))) {
        program_.variables[block * rank_ + k].column.emplace_back(row, std::move(value));
      }
      program_.add({{{row, -1}}});
    }
  }
}

Rational BlockProgram::coefficient(int coordinate, const Line& line) const {
  return line.intercept * task_.model.space.mass().at(coordinate) +
         line.slope * task_.model.event.at(coordinate);
}

void BlockProgram::set_cost(int block, const Line& line) {
  for (int k = 0; k < rank_; ++k) program_.variables[block * rank_ + k].cost = coefficient(k, line);
}

void BlockProgram::add_term(int row, int block, const Line& line) {
  for (int k = 0; k < rank_; ++k) {
    Rational value = coefficient(k, line);
    if (sgn(value) != 0)
      program_.variables[block * rank_ + k].column.emplace_back(row, std::move(value));
  }
}

std::optional<Piece> BlockProgram::piece(const ExactSolution& solution, int block) const {
  Sparse<Rational> coordinates;
  for (int k = 0; k < rank_; ++k) {
    const Rational& value = solution.values[block * rank_ + k];
    if (sgn(value) != 0) coordinates.emplace_back(k, value);
  }
  return coordinates.empty() ? std::nullopt : std::optional(piece_of(task_.model, coordinates));
}

std::vector<Piece> BlockProgram::pieces(const ExactSolution& solution) const {
  std::vector<Piece> pieces;
  for (int block = 0; block < blocks_; ++block) {
    if (std::optional<Piece> found = piece(solution, block)) pieces.push_back(std::move(*found));
  }
  return pieces;
}

ExactDuals BlockProgram::duals(const ExactSolution& solution) const {
  const auto first = solution.duals.numerators.begin();
  ExactDuals duals{{{first, first + rank_}, solution.duals.denominator}, {}};
  for (int row = rank_; row < rank_ + 2 * task_.target.size(); row += 2) {
    duals.psi_lines.push_back({solution.duals.at(row), solution.duals.at(row + 1)});
  }
  return duals;
}

}  // namespace expertagg::detail
