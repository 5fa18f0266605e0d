#include "base/exact_solver.hpp"

#include <algorithm>

#include "base/reconstruct.hpp"

namespace expertagg::detail {
namespace {

// Modulo a prime, a rank can only be too low. So a deficient rank is checked with a second prime.
ModularLu factorise(const std::vector<Sparse<Integer>>& columns, int rows, Monitor& monitor) {
  ModularLu first(columns, rows, PrimeField(0), monitor);
  if (count_of(first.pivots()) == std::min(rows, count_of(columns))) return first;
  ModularLu second(columns, rows, PrimeField(1), monitor);
  if (second.pivots().size() > first.pivots().size()) return second;
  return first;
}

void add_product(Integer& sum, const Integer& value, long factor) {
  if (factor > 0) mpz_addmul_ui(sum.get_mpz_t(), value.get_mpz_t(), factor);
  if (factor < 0) mpz_submul_ui(sum.get_mpz_t(), value.get_mpz_t(), -factor);
}

bool all_zero(const std::vector<Integer>& values) {
  return std::all_of(values.begin(), values.end(), [](const Integer& x) { return sgn(x) == 0; });
}

}  // namespace

ExactSolver::ExactSolver(std::vector<Sparse<Integer>> columns, int rows, Monitor& monitor)
    : columns_(std::move(columns)),
      factors_(factorise(columns_, rows, monitor)),
      used_rows_(rows),
      used_columns_(columns_.size()) {
  for (const ModularLu::Pivot& pivot : factors_.pivots()) {
    used_rows_[pivot.row] = true;
    used_columns_[pivot.column] = true;
  }
  if (rank() == rows && rank() == count_of(columns_)) return;
  for (int j = 0; j < count_of(columns_); ++j) {
    std::erase_if(columns_[j],
                  [&](const auto& entry) { return !used_columns_[j] || !used_rows_[entry.first]; });
  }
}

// Calls visit(equation, unknown, coefficient).
template <class Visit>
void ExactSolver::for_each_term(Form form, Visit visit) const {
  const bool is_transposed = form == Form::kTransposed;
  for (int j = 0; j < count_of(columns_); ++j) {
    for (const auto& [i, value] : columns_[j])
      visit(is_transposed ? j : i, is_transposed ? i : j, value);
  }
}

bool ExactSolver::satisfies(const Scaled& guess, const Scaled& rhs, Form form) const {
  const bool is_transposed = form == Form::kTransposed;
  const std::vector<bool>& equations = is_transposed ? used_columns_ : used_rows_;
  std::vector<Integer> residual(equations.size());
  for (int i = 0; i < rhs.size(); ++i) {
    if (equations[i] && sgn(rhs.numerators[i]) != 0) {
      residual[i] = rhs.numerators[i] * guess.denominator;
    }
  }
  for_each_term(form, [&](int equation, int unknown, const Integer& value) {
    mpz_submul(residual[equation].get_mpz_t(), value.get_mpz_t(),
               guess.numerators[unknown].get_mpz_t());
  });
  return all_zero(residual);
}

// Dixon's method.
Scaled ExactSolver::lift(const Scaled& rhs, Form form, Monitor& monitor) const {
  const bool is_transposed = form == Form::kTransposed;
  const std::vector<bool>& equations = is_transposed ? used_columns_ : used_rows_;
  const int unknowns = count_of(is_transposed ? used_rows_ : used_columns_);
  const Word prime = factors_.field().prime();

  std::vector<Integer> residual = rhs.numerators;
  std::size_t longest = 0;
  for (int i = 0; i < rhs.size(); ++i) {
    if (!equations[i]) residual[i] = 0;
    longest = std::max(longest, mpz_sizeinbase(residual[i].get_mpz_t(), 2));
  }
  std::vector<Integer> partial(unknowns);
  std::vector<Word> residues(equations.size());
  std::vector<Word> digits(unknowns);
  std::vector<long> centred(unknowns);
  Integer modulus = 1;
  // The solution is rarely shorter than the right-hand side.
  constexpr int kBitsPerStep = 62;
  constexpr int kExtraBits = 50;
  std::size_t next_attempt = (longest + kExtraBits) / kBitsPerStep + 1;
  for (std::size_t step = 1; !all_zero(residual); ++step) {
    for (int i = 0; i < rhs.size(); ++i) residues[i] = factors_.field().residue(residual[i]);
    std::fill(digits.begin(), digits.end(), 0);
    if (is_transposed) {
      factors_.solve_transposed(residues, digits);
    } else {
      factors_.solve(residues, digits);
    }
    for (int j = 0; j < unknowns; ++j) {
      centred[j] = static_cast<long>(digits[j] > prime / 2 ? digits[j] - prime : digits[j]);
      add_product(partial[j], modulus, centred[j]);
    }
    modulus *= prime;
    if (step >= next_attempt) {
      next_attempt = step + 1 + step / 3;
      std::optional<Scaled> guess = reconstruct(partial, modulus, monitor);
      if (guess && satisfies(*guess, rhs, form)) {
        guess->denominator *= rhs.denominator;
        return std::move(*guess);
      }
    }
    for_each_term(form, [&](int equation, int unknown, const Integer& value) {
      add_product(residual[equation], value, -centred[unknown]);
    });
    for (Integer& value : residual) mpz_divexact_ui(value.get_mpz_t(), value.get_mpz_t(), prime);
    monitor.poll();
  }
  return {std::move(partial), rhs.denominator};
}

}  // namespace expertagg::detail
