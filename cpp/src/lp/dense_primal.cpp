// The primal phase of DenseSimplex.
#include <algorithm>
#include <cmath>
#include <limits>

#include "base/vectors.hpp"
#include "lp/dense_simplex.hpp"

namespace expertagg::detail {

// How fast a non-basic column would lower the objective.
double DenseSimplex::attraction(int column) const {
  if (signs_[column] == Sign::kNonNegative) return -reduced_[column];
  return signs_[column] == Sign::kFree ? std::abs(reduced_[column]) : 0;
}

int DenseSimplex::primal_entering() const {
  int best = -1;
  double steepest = 0;
  for (int j = 0; j < size(); ++j) {
    const double rate = attraction(j);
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

// No program of ours is unbounded, so a column that nothing blocks has a reduced cost of rounding
// noise. Thousands of free columns may have as much, and each would cost a scan of them all.
void DenseSimplex::forget_noise(int column) {
  constexpr double kMostNoise = 1e-8;
  const double noise = std::min(attraction(column), kMostNoise);
  reduced_[column] = 0;
  for (int j = 0; j < size(); ++j) {
    if (signs_[j] == Sign::kFree && attraction(j) <= noise) reduced_[j] = 0;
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
      forget_noise(entering);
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

}  // namespace expertagg::detail
