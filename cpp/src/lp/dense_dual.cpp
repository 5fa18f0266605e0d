// The dual phase of DenseSimplex.
#include <algorithm>
#include <cmath>
#include <limits>

#include "base/scramble.hpp"
#include "base/vectors.hpp"
#include "lp/dense_simplex.hpp"

namespace expertagg::detail {
namespace {

// Relative to the length of its row of the inverse, a violation is rounding noise under the first
// of these (squared), and forgiven under the second where no column can cure it.
constexpr double kSquaredNoise = 1e-28;
constexpr double kForgivenViolation = 1e-10;
constexpr double kShortestRow = 10;  // added to the length, so that short rows are forgiven too
// Reduced costs under the first count as tied at zero, and are parted by about the second.
constexpr double kTiedCost = 1e-9;
constexpr double kCostShift = 1e-8;

}  // namespace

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

// Makes the basis dual feasible, and may also part reduced costs that are tied at zero.
void DenseSimplex::shift_costs(Shift which) {
  for (int j = 0; j < size(); ++j) {
    if (is_basic(j) || signs_[j] == Sign::kZero) continue;
    if (attraction(j) <= kDualTolerance && !(which == Shift::kAlsoTied && reduced_[j] < kTiedCost))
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
          kForgivenViolation * (kShortestRow + std::sqrt(inverse_.squared_norm(position)))) {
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
