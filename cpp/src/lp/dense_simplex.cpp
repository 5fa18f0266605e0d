#include "lp/dense_simplex.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/scramble.hpp"
#include "base/vectors.hpp"

namespace expertagg::detail {
namespace {

// This perturbation is far over the tolerances, so it breaks ties, but small enough to undo in a
// few pivots.
constexpr double kValueShift = 1e-7;
// The inverse is rebuilt when it fails a test made every so many updates, or when the two ways to
// compute a pivot differ by more than this share.
constexpr int kUpdatesPerTest = 64;
constexpr double kInverseError = 1e-9;
constexpr double kPivotMismatch = 1e-7;
// A solve that needs more pivots than this is cycling.
constexpr int kMostPivots = 1000;
constexpr int kMostPivotsPerLine = 20;
// After this many passes, the two phases are only undoing each other's rounding errors.
constexpr int kMostPasses = 8;

// Violations are measured relative to the length of their row of the inverse. One whose square is
// under the first of these is rounding error. One under the second is ignored if no pivot can
// remove it.
constexpr double kSquaredNoise = 1e-28;
constexpr double kIgnoredViolation = 1e-10;
constexpr double kShortestRow = 10;  // added to the length, so that short rows are treated alike
// Reduced costs under the first of these count as tied at zero, and are shifted by about the
// second.
constexpr double kTiedCost = 1e-9;
constexpr double kCostShift = 1e-8;

}  // namespace

DenseSimplex::DenseSimplex(int rows, Pricing pricing)
    : pricing_(pricing),
      columns_(rows),
      rhs_(padded(rows)),
      inverse_(rows),
      basis_(rows),
      values_(rows) {}

int DenseSimplex::add(const Sparse<double>& column, double cost, Sign sign) {
  columns_.add(column);
  costs_.push_back(cost);
  signs_.push_back(sign);
  positions_.push_back(-1);
  reduced_.push_back(0);
  edge_weights_.push_back(0);
  costs_are_stale_ = true;
  return size() - 1;
}

void DenseSimplex::remove(const std::vector<bool>& marked) {
  columns_.remove(marked);
  int kept = 0;
  for (int j = 0; j < size(); ++j) {
    if (marked[j]) continue;
    costs_[kept] = costs_[j];
    signs_[kept] = signs_[j];
    positions_[kept] = positions_[j];
    reduced_[kept] = reduced_[j];
    edge_weights_[kept] = edge_weights_[j];
    if (is_basic(kept)) basis_[positions_[kept]] = kept;
    ++kept;
  }
  costs_.resize(kept);
  signs_.resize(kept);
  positions_.resize(kept);
  reduced_.resize(kept);
  edge_weights_.resize(kept);
}

void DenseSimplex::set_cost(int column, double cost) {
  costs_[column] = cost;
  costs_are_stale_ = true;
}

void DenseSimplex::set_rhs(std::span<const double> rhs) {
  std::copy(rhs.begin(), rhs.end(), rhs_.begin());
  values_are_stale_ = true;
}

bool DenseSimplex::set_basis(const std::vector<int>& columns, Monitor* monitor) {
  std::vector<ColumnView> views;
  views.reserve(columns.size());
  for (const int column : columns) views.push_back(view(column));
  const std::vector<int> indices = inverse_.invert(views, monitor);
  is_singular_ = indices.empty();
  if (is_singular_) return false;
  std::fill(positions_.begin(), positions_.end(), -1);
  for (int k = 0; k < count_of(columns); ++k) positions_[columns[k]] = indices[k];
  for (int j = 0; j < size(); ++j) {
    if (is_basic(j)) basis_[positions_[j]] = j;
  }
  std::fill(edge_weights_.begin(), edge_weights_.end(), 0);
  values_are_stale_ = costs_are_stale_ = true;
  updates_ = 0;
  return true;
}

void DenseSimplex::perturb() {
  for (int i = 0; i < count_of(basis_); ++i) {
    if (signs_[basis_[i]] != Sign::kNonNegative) continue;
    const double shift = kValueShift * jitter(++seed_);
    view(basis_[i]).add_to(rhs_.data(), shift);
    values_[i] += shift;
  }
}

double DenseSimplex::objective() const {
  double total = 0;
  for (int i = 0; i < count_of(basis_); ++i) total += costs_[basis_[i]] * values_[i];
  return total;
}

std::vector<double> DenseSimplex::duals() const {
  std::vector<double> costs(basis_.size());
  for (int i = 0; i < count_of(basis_); ++i) costs[i] = costs_[basis_[i]];
  std::vector<double> duals = inverse_.solve_transposed(costs);
  if (pricing_ == Pricing::kSteepestEdge) {
    for (int i = 0; i < count_of(basis_); ++i) costs[i] -= view(basis_[i]).dot(duals.data());
    dense_add(duals.data(), 1, inverse_.solve_transposed(costs).data(), inverse_.stride());
  }
  duals.resize(basis_.size());
  return duals;
}

void DenseSimplex::compute_values() {
  values_ = inverse_.solve(rhs_);
  if (pricing_ == Pricing::kSteepestEdge) {
    std::vector<double> error = rhs_;
    for (int i = 0; i < count_of(basis_); ++i) view(basis_[i]).add_to(error.data(), -values_[i]);
    const std::vector<double> correction = inverse_.solve(std::move(error));
    for (int i = 0; i < count_of(basis_); ++i) values_[i] += correction[i];
  }
  values_are_stale_ = false;
}

void DenseSimplex::compute_reduced_costs() {
  const std::vector<double> prices = duals();
  for (int j = 0; j < size(); ++j) {
    reduced_[j] = is_basic(j) ? 0 : costs_[j] - view(j).dot(prices.data());
    if (pricing_ == Pricing::kSteepestEdge && edge_weights_[j] == 0 && !is_basic(j)) {
      inverse_.apply(view(j), image_);
      edge_weights_[j] = 1;
      for (const double entry : image_) edge_weights_[j] += entry * entry;
    }
  }
  costs_are_stale_ = false;
}

void DenseSimplex::refresh() {
  if (values_are_stale_) compute_values();
  if (costs_are_stale_) compute_reduced_costs();
}

// Tests the inverse on a combination of the basic columns whose image is known.
bool DenseSimplex::is_accurate() const {
  std::vector<double> combination(inverse_.stride());
  for (int i = 0; i < count_of(basis_); ++i) view(basis_[i]).add_to(combination.data(), jitter(i));
  const std::vector<double> image = inverse_.solve(std::move(combination));
  for (int i = 0; i < count_of(basis_); ++i) {
    if (!(std::abs(image[i] - jitter(i)) < kInverseError)) return false;
  }
  return true;
}

// Needs `image_`, and the pivot row in `columns_`. Returns false where the basis is lost.
bool DenseSimplex::pivot(int entering, int position, double step) {
  const double element = image_[position];
  const bool agrees =
      std::abs(element - columns_.product(entering)) <= kPivotMismatch * std::abs(element);
  const int leaving = basis_[position];
  double entering_weight = 1;
  for (int i = 0; i < count_of(basis_); ++i) {
    values_[i] -= step * image_[i];
    entering_weight += image_[i] * image_[i];
  }
  values_[position] = step;
  const double dual_step = reduced_[entering] / element;
  for (const int j : columns_.support()) reduced_[j] -= dual_step * columns_.product(j);
  reduced_[entering] = 0;
  reduced_[leaving] = -dual_step;

  using Projection = BasisInverse::Projection;
  inverse_.replace(position, image_,
                   pricing_ == Pricing::kSteepestEdge ? Projection::kKeep : Projection::kSkip);
  if (pricing_ == Pricing::kSteepestEdge) {
    for (const int j : columns_.support()) {
      const double share = columns_.product(j) / element;
      const double overlap = view(j).dot(inverse_.last_projection());
      edge_weights_[j] = std::max(
          edge_weights_[j] + share * (share * entering_weight - 2 * overlap), 1 + share * share);
    }
    edge_weights_[leaving] = entering_weight / (element * element);
  }
  basis_[position] = entering;
  positions_[entering] = position;
  positions_[leaving] = -1;

  if ((++updates_ % kUpdatesPerTest == 0 && !is_accurate()) || !agrees ||
      inverse_.needs_refactoring()) {
    std::vector<double> weights = edge_weights_;
    if (!set_basis(std::vector<int>(basis_))) return false;
    edge_weights_ = std::move(weights);
    refresh();
  }
  return --budget_ > 0;
}

// Each phase may shift the data to escape degeneracy. The next one cleans up after it.
DenseSimplex::Result DenseSimplex::solve(Monitor& monitor, const std::function<bool()>& is_enough) {
  if (is_singular_) return Result::kFailed;
  budget_ = kMostPivots + kMostPivotsPerLine * (size() + count_of(basis_));
  for (int pass = 0; pass < kMostPasses; ++pass) {
    refresh();
    if (dual_leaving() >= 0) {
      const std::vector<double> costs = costs_;
      const Result result = run_dual(monitor);
      if (costs != costs_) {
        costs_ = costs;
        costs_are_stale_ = true;
      }
      if (result != Result::kOptimal) return result;
      refresh();
    }
    if (primal_entering() < 0 || (is_enough && is_enough())) return Result::kOptimal;
    const std::vector<double> rhs = rhs_;
    const Result result = run_primal(monitor, is_enough);
    set_rhs(rhs);
    if (result != Result::kOptimal) return result;
  }
  refresh();
  return Result::kOptimal;
}

// How fast a non-basic column would lower the objective.
double DenseSimplex::descent_rate(int column) const {
  if (signs_[column] == Sign::kNonNegative) return -reduced_[column];
  return signs_[column] == Sign::kFree ? std::abs(reduced_[column]) : 0;
}

int DenseSimplex::primal_entering() const {
  int best = -1;
  double steepest = 0;
  for (int j = 0; j < size(); ++j) {
    const double rate = descent_rate(j);
    if (!(rate > kDualTolerance) || is_basic(j)) continue;
    const double score = pricing_ == Pricing::kLargest ? rate : rate * rate / edge_weights_[j];
    if (score > steepest) {
      steepest = score;
      best = j;
    }
  }
  return best;
}

// Harris's test: the largest pivot among the rows that block within the tolerance.
int DenseSimplex::primal_leaving(double direction) const {
  const auto fall = [&](int i) {
    const Sign sign = signs_[basis_[i]];
    // Errors in a row of the inverse grow with its length.
    if (image_[i] * image_[i] < kLeastPivot * kLeastPivot * inverse_.squared_norm(i)) return 0.0;
    if (sign == Sign::kNonNegative) return direction * image_[i];
    return sign == Sign::kZero ? std::abs(image_[i]) : 0;
  };
  double limit = std::numeric_limits<double>::infinity();
  for (int i = 0; i < count_of(basis_); ++i) {
    const double rate = fall(i);
    if (rate > kLeastPivot) {
      limit = std::min(limit, (std::max(values_[i], 0.0) + kPrimalTolerance / 2) / rate);
    }
  }
  int best = -1;
  double largest = kLeastPivot;
  for (int i = 0; i < count_of(basis_); ++i) {
    const double rate = fall(i);
    if (rate > largest && values_[i] <= limit * rate) {
      largest = rate;
      best = i;
    }
  }
  return best;
}

// No program here is unbounded, so if no row blocks a column, its reduced cost is rounding error.
// Thousands of free columns may have as much, and each would cost a scan, so all are zeroed at
// once.
void DenseSimplex::zero_noisy_costs(int column) {
  constexpr double kMostNoise = 1e-8;
  const double noise = std::min(descent_rate(column), kMostNoise);
  reduced_[column] = 0;
  for (int j = 0; j < size(); ++j) {
    if (signs_[j] == Sign::kFree && descent_rate(j) <= noise) reduced_[j] = 0;
  }
}

DenseSimplex::Result DenseSimplex::run_primal(Monitor& monitor,
                                              const std::function<bool()>& is_enough) {
  int stalled = 0;
  for (int entering = primal_entering(); entering >= 0; entering = primal_entering()) {
    monitor.poll();
    const double direction = reduced_[entering] < 0 ? 1 : -1;
    inverse_.apply(view(entering), image_);
    const int position = primal_leaving(direction);
    if (position < 0) {
      zero_noisy_costs(entering);
      continue;
    }
    const double step = std::max(0.0, direction * values_[position] / image_[position]);
    columns_.multiply(inverse_.row(position));
    if (!pivot(entering, position, direction * step)) return Result::kFailed;
    if (is_enough && is_enough()) break;
    stalled = step < kPrimalTolerance ? stalled + 1 : 0;
    if (stalled == kStallLimit) {
      perturb();
      stalled = 0;
    }
  }
  return Result::kOptimal;
}

// Dual steepest edge: the worst violation relative to the length of its row of the inverse.
int DenseSimplex::dual_leaving() const {
  int best = -1;
  double steepest = 0;
  for (int i = 0; i < count_of(basis_); ++i) {
    if (!(std::abs(values_[i]) > kPrimalTolerance)) continue;
    const Sign sign = signs_[basis_[i]];
    if (sign == Sign::kFree || (sign == Sign::kNonNegative && values_[i] > 0)) continue;
    const double score = values_[i] * values_[i] / inverse_.squared_norm(i);
    if (score > std::max(steepest, kSquaredNoise)) {
      steepest = score;
      best = i;
    }
  }
  return best;
}

int DenseSimplex::dual_entering(int position, double direction) {
  const double least = kLeastPivot * std::max(1.0, std::sqrt(inverse_.squared_norm(position)));
  candidates_.resize(columns_.support().size());
  int count = 0;
  for (const int j : columns_.support()) {
    const double rate = direction * columns_.product(j);
    candidates_[count] = j;
    count += static_cast<int>((signs_[j] == Sign::kFree ? std::abs(rate) : rate) > least);
  }
  candidates_.resize(count);
  std::erase_if(candidates_, [&](int j) { return is_basic(j) || signs_[j] == Sign::kZero; });

  double limit = std::numeric_limits<double>::infinity();
  for (const int j : candidates_) {
    const double room = std::max(reduced_[j], 0.0) + kDualTolerance / 2;
    limit = std::min(limit, room / std::abs(columns_.product(j)));
  }
  int best = -1;
  double largest = 0;
  for (const int j : candidates_) {
    const double rate = std::abs(columns_.product(j));
    if (rate > largest && reduced_[j] <= limit * rate) {
      largest = rate;
      best = j;
    }
  }
  return best;
}

// Makes the basis dual feasible, and may also break the ties among reduced costs of zero.
void DenseSimplex::shift_costs(Shift which) {
  for (int j = 0; j < size(); ++j) {
    if (is_basic(j) || signs_[j] == Sign::kZero) continue;
    if (descent_rate(j) <= kDualTolerance &&
        !(which == Shift::kAlsoTied && reduced_[j] < kTiedCost))
      continue;
    const double wanted = signs_[j] == Sign::kFree ? 0 : kCostShift * jitter(++seed_);
    costs_[j] += wanted - reduced_[j];
    reduced_[j] = wanted;
  }
}

DenseSimplex::Result DenseSimplex::run_dual(Monitor& monitor) {
  shift_costs(Shift::kInfeasible);
  int stalled = 0;
  for (int position = dual_leaving(); position >= 0; position = dual_leaving()) {
    monitor.poll();
    const double direction = values_[position] < 0 ? -1 : 1;
    columns_.multiply(inverse_.row(position));
    const int entering = dual_entering(position, direction);
    if (entering < 0) {
      if (std::abs(values_[position]) <
          kIgnoredViolation * (kShortestRow + std::sqrt(inverse_.squared_norm(position)))) {
        values_[position] = 0;
        continue;
      }
      farkas_.assign(inverse_.row(position), inverse_.row(position) + basis_.size());
      for (double& entry : farkas_) entry *= -direction;
      return Result::kInfeasible;
    }
    stalled = reduced_[entering] < kDualTolerance ? stalled + 1 : 0;
    reduced_[entering] = std::max(reduced_[entering], 0.0);
    inverse_.apply(view(entering), image_);
    if (!pivot(entering, position, values_[position] / image_[position])) return Result::kFailed;
    if (stalled == kStallLimit) {
      shift_costs(Shift::kAlsoTied);
      stalled = 0;
    }
  }
  return Result::kOptimal;
}

}  // namespace expertagg::detail
