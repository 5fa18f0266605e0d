#include "model/space.hpp"

#include <algorithm>
#include <numeric>
#include <string>

#include "base/cholesky.hpp"
#include "base/echelon.hpp"
#include "expertagg/errors.hpp"
#include "expertagg/limits.hpp"

namespace expertagg::detail {
namespace {

// A prime gives the wrong rank with a chance near 2^-62, so this many failures mean a bug.
constexpr int kMostPrimes = 9;
// Reports that take more than about a second to eliminate count as dense.
constexpr std::size_t kMostSparseWork = 200'000'000;
// If the rank is over this many times the number of states beyond it, values on states make the
// sparser basis.
constexpr int kNearlyFullRank = 10;
// Doubles lose too many digits on a row whose angle to the others has a smaller squared sine. A
// very short row counts as if it had the least squared length.
constexpr double kLeastSquaredSine = 1e-7;
constexpr double kLeastSquaredLength = 1e-3;

// Whether some row lies at a tiny angle to the span of those before it.
bool is_ill_conditioned(const StateMatrix& matrix, Monitor& monitor) {
  const int order = matrix.rows();
  UpperPanels gram(order);
  for (int state = 0; state < matrix.states(); ++state) {
    monitor.poll();
    const Sparse<double> column = matrix.estimates(matrix.column(state));
    for (auto first = column.begin(); first != column.end(); ++first) {
      for (auto second = first; second != column.end(); ++second)
        gram.at(first->first, second->first) += first->second * second->second;
    }
  }
  std::vector<double> squared_lengths(order);
  for (int i = 0; i < order; ++i) squared_lengths[i] = std::max(gram.at(i, i), kLeastSquaredLength);
  if (!factor_cholesky(gram, monitor)) return true;
  // The factor's diagonal holds each row's distance from that span.
  for (int i = 0; i < order; ++i) {
    if (!(gram.at(i, i) * gram.at(i, i) > kLeastSquaredSine * squared_lengths[i])) return true;
  }
  return false;
}

}  // namespace

std::vector<int> by_falling(const std::vector<double>& scores) {
  std::vector<int> order(scores.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return scores[a] > scores[b]; });
  return order;
}

IndependentPart independent_part(const StateMatrix& matrix, const std::vector<int>& order,
                                 int attempt, Monitor& monitor) {
  const PrimeField field(attempt);
  Echelon echelon(matrix.rows(), field);
  IndependentPart part;
  Sparse<Word> column;
  for (const int state : order) {
    column.clear();
    for (const StateMatrix::Entry& entry : matrix.column(state)) {
      column.emplace_back(
          entry.index, matrix.is_binary() ? field.one() : field.element(matrix.numerator(entry)));
    }
    if (!echelon.insert(column)) continue;
    monitor.poll();
    part.states.push_back(state);
    const bool is_dense = echelon.work() > kMostSparseWork;
    const int limit = is_dense ? kMaxDenseRank : kMaxRank;
    if (count_of(part.states) > limit) {
      throw RankLimitError("the experts have more than " + std::to_string(limit) +
                               " independent reports" + (is_dense ? " that overlap widely" : "") +
                               "; bin continuous scores into fewer cells",
                           limit, is_dense);
    }
    if (count_of(part.states) == matrix.rows()) break;
  }
  part.rows = std::move(echelon).leading_coordinates(monitor);
  return part;
}

ExactSolver solver_on(const StateMatrix& matrix, const std::vector<int>& states, Monitor& monitor) {
  std::vector<Sparse<Integer>> columns;
  columns.reserve(states.size());
  for (const int state : states) columns.push_back(matrix.integers(matrix.column(state)));
  return {std::move(columns), matrix.rows(), monitor};
}

Space::Space(const std::vector<Expert>& experts, Scaled weights, Monitor& monitor)
    : population_(experts, std::move(weights), monitor),
      reports_(experts, population_.representative) {
  for (int attempt = 0; !try_basis(attempt, monitor); ++attempt) {
    if (attempt + 1 == kMostPrimes) throw SolverError("no prime gave the rank of the reports");
  }
  // Both the test and the change of basis take dense matrices.
  if (rank() <= kMaxDenseRank && (kNearlyFullRank * (states() - rank()) < rank() ||
                                  (!reports_.is_binary() && is_ill_conditioned(basis_, monitor)))) {
    rebase_on_pivot_states(monitor);
  }
  std::vector<Rational> sum(rank());
  for (int index = 0; index < experts.front().reports(); ++index) {
    for (const auto& [k, value] : report_vectors_[index]) sum[k] += value;
  }
  ones_ = scaled(sum).entries();
  mass_ = basis_.times(population_.prior);
}

// Elimination modulo a prime proposes the basis. It is accepted once every other report is shown to
// be an exact combination of it.
bool Space::try_basis(int attempt, Monitor& monitor) {
  monitor.poll();
  IndependentPart part =
      independent_part(reports_, by_falling(population_.float_prior), attempt, monitor);
  basis_reports_ = std::move(part.rows);
  pivot_states_ = std::move(part.states);
  basis_ = reports_.select(basis_reports_);
  pivot_solver_.emplace(solver_on(basis_, pivot_states_, monitor));
  if (pivot_solver_->rank() < rank()) return false;

  report_vectors_.assign(reports_.rows(), {});
  for (int k = 0; k < rank(); ++k) report_vectors_[basis_reports_[k]] = {{k, 1}};
  for (int index = 0; index < reports_.rows(); ++index) {
    if (!report_vectors_[index].empty()) continue;
    std::optional<Sparse<Rational>> found =
        locate(reports_.rationals(reports_.row(index)), monitor);
    if (!found) return false;
    report_vectors_[index] = std::move(*found);
  }
  return true;
}

void Space::rebase_on_pivot_states(Monitor& monitor) {
  basis_ = StateMatrix(unit_vectors(monitor), states());
  is_rebased_ = true;
  for (int index = 0; index < reports_.rows(); ++index) {
    report_vectors_[index] = interpolate(reports_.rationals(reports_.row(index)), monitor);
  }
}

std::vector<Rational> Space::on_pivot_states(const Sparse<Rational>& vector) const {
  std::vector<Rational> values(rank());
  for (int k = 0; k < rank(); ++k) {
    const auto found = std::partition_point(vector.begin(), vector.end(), [&](const auto& entry) {
      return entry.first < pivot_states_[k];
    });
    if (found != vector.end() && found->first == pivot_states_[k]) values[k] = found->second;
  }
  return values;
}

Scaled Space::reports_from_pivot_values(Scaled values, Monitor& monitor) const {
  for (Integer& numerator : values.numerators) numerator *= reports_.scale();
  return pivot_solver_->solve_transposed(values, monitor);
}

// The coordinates of the one vector of S that agrees with this one on the pivot states.
Sparse<Rational> Space::interpolate(const Sparse<Rational>& vector, Monitor& monitor) const {
  Scaled values = scaled(on_pivot_states(vector));
  return (is_rebased_ ? values : reports_from_pivot_values(std::move(values), monitor)).entries();
}

std::optional<Sparse<Rational>> Space::locate(const Sparse<Rational>& vector,
                                              Monitor& monitor) const {
  monitor.poll();
  Sparse<Rational> coordinates = interpolate(vector, monitor);
  if (basis_.combine(coordinates) != vector) return std::nullopt;
  return coordinates;
}

Sparse<Rational> Space::as_reports(const Sparse<Rational>& coordinates, Monitor& monitor) const {
  Sparse<Rational> result =
      is_rebased_ ? reports_from_pivot_values(scaled(coordinates, rank()), monitor).entries()
                  : coordinates;
  for (auto& entry : result) entry.first = basis_reports_[entry.first];
  return result;
}

Sparse<Rational> Space::as_states(const Scaled& functional, Monitor& monitor) const {
  Sparse<Rational> amounts =
      (is_rebased_ ? functional : pivot_solver_->solve(functional, monitor)).entries();
  for (auto& [index, amount] : amounts) {
    index = pivot_states_[index];
    if (!is_rebased_) amount *= reports_.scale();
  }
  return amounts;
}

Scaled Space::functional(const std::vector<Rational>& report_values, Monitor& monitor) const {
  std::vector<Rational> values;
  values.reserve(basis_reports_.size());
  for (const int index : basis_reports_) values.push_back(report_values[index]);
  if (!is_rebased_) return scaled(values);
  for (Rational& value : values) value *= reports_.scale();
  return pivot_solver_->solve(scaled(values), monitor);
}

std::vector<Sparse<Rational>> Space::unit_vectors(Monitor& monitor) const {
  std::vector<Sparse<Rational>> vectors;
  for (const int state : pivot_states_) {
    monitor.poll();
    const Sparse<Rational> unit{{state, 1}};
    vectors.push_back(rank() == states() ? unit : basis_.combine(interpolate(unit, monitor)));
  }
  return vectors;
}

}  // namespace expertagg::detail
