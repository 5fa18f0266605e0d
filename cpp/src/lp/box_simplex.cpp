#include "lp/box_simplex.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/scramble.hpp"

namespace expertagg::detail {
namespace {

// Values are of the order of 1, and the greatest cost is scaled to 1.
constexpr double kBoxTolerance = 1e-10;
// A smaller violation that no pivot can remove is rounding error.
constexpr double kBoxInfeasible = 1e-7;
// Most costs are 0, so each is shifted by about this much to break the ties.
constexpr double kTieShift = 1e-8;
constexpr double kWrongSign = 1e-11;
constexpr double kLeastBoxPivot = 1e-7;
// A pivot is passed over for an earlier one that is this many times greater.
constexpr double kFarGreaterPivot = 100;
// The basis is inverted afresh when the two ways to compute a pivot differ by this share.
constexpr double kBoxMismatch = 1e-9;
// A solve that needs more pivots than this is cycling.
constexpr int kMostBoxPivots = 1000;
constexpr int kMostBoxPivotsPerLine = 10;

}  // namespace

BoxSimplex::BoxSimplex(const Program& program)
    : variables_(program.size()),
      columns_(program.rows()),
      inverse_(program.rows()),
      rhs_(inverse_.stride()) {
  std::ranges::transform(program.rhs, rhs_.begin(), estimate);
  Sparse<double> column;
  for (const Variable& variable : program.variables) {
    column.clear();
    for (const auto& [row, entry] : variable.column) column.emplace_back(row, estimate(entry));
    columns_.add(column);
    lower_.push_back(estimate(*variable.lower));
    upper_.push_back(estimate(*variable.upper));
  }
  for (int row = 0; row < program.rows(); ++row) columns_.add({{row, 1}});
  for (auto* by_variable : {&lower_, &upper_, &costs_, &reduced_})
    by_variable->resize(columns_.size());
  values_.resize(program.rows());
}

void BoxSimplex::set_basis(const Basis& basis) {
  basic_ = basis.basic;
  for (int& j : basic_) j = j < 0 ? variables_ + artificial(j) : j;
  if (basic_.size() != values_.size() || !invert()) {
    basic_.resize(values_.size());
    std::iota(basic_.begin(), basic_.end(), variables_);
    invert();
  }
  statuses_ = statuses_of({basic_, basis.at_upper}, columns_.size());
}

Basis BoxSimplex::basis() const {
  Basis result{.basic = basic_};
  for (int& j : result.basic) j = j < variables_ ? j : artificial(j - variables_);
  for (int j = 0; j < variables_; ++j) {
    if (statuses_[j] == VariableStatus::kUpper) result.at_upper.push_back(j);
  }
  return result;
}

bool BoxSimplex::invert() {
  std::vector<ColumnView> views;
  views.reserve(basic_.size());
  for (const int j : basic_) views.push_back(columns_[j]);
  const std::vector<int> positions = inverse_.invert(views);
  is_usable_ = positions.size() == basic_.size();
  const std::vector<int> given = basic_;
  const std::vector<double> values = values_;
  for (int k = 0; k < count_of(positions); ++k) {
    basic_[positions[k]] = given[k];
    values_[positions[k]] = values[k];
  }
  return is_usable_;
}

// Computes the reduced costs, puts each variable at the bound that they favour, and then the
// values.
void BoxSimplex::refresh() {
  for (int i = 0; i < count_of(basic_); ++i) values_[i] = costs_[basic_[i]];
  const std::vector<double> duals = inverse_.solve_transposed(values_);
  std::vector<double> rest = rhs_;
  for (int j = 0; j < columns_.size(); ++j) {
    if (statuses_[j] == VariableStatus::kBasic) continue;
    reduced_[j] = costs_[j] - columns_[j].dot(duals.data());
    if (freedom(j) * reduced_[j] < -kWrongSign)
      statuses_[j] = reduced_[j] < 0 ? VariableStatus::kUpper : VariableStatus::kLower;
    if (resting_value(j) != 0) columns_[j].add_to(rest.data(), -resting_value(j));
  }
  values_ = inverse_.solve(std::move(rest));
}

double BoxSimplex::violation(int position) const {
  const int j = basic_[position];
  return values_[position] - std::min(std::max(values_[position], lower_[j]), upper_[j]);
}

// Dual steepest edge.
int BoxSimplex::leaving() const {
  int best = -1;
  double steepest = 0;
  for (int i = 0; i < count_of(basic_); ++i) {
    const double excess = violation(i);
    if (std::abs(excess) > kBoxTolerance && excess * excess > steepest * inverse_.squared_norm(i)) {
      steepest = excess * excess / inverse_.squared_norm(i);
      best = i;
    }
  }
  return best;
}

// The bound-flipping ratio test. It passes the breakpoints in order, until one more flip would
// remove more than the whole violation.
int BoxSimplex::entering(double violation, std::vector<int>& flipped) {
  const double sign = violation > 0 ? 1 : -1;
  breakpoints_.clear();
  for (const int j : columns_.support()) {
    const double reduction = sign * freedom(j) * columns_.product(j);
    if (reduction > kLeastBoxPivot && statuses_[j] != VariableStatus::kBasic &&
        lower_[j] < upper_[j])
      breakpoints_.push_back({std::max(0.0, freedom(j) * reduced_[j]) / reduction, j});
  }
  std::make_heap(breakpoints_.begin(), breakpoints_.end());
  flipped.clear();
  double left = std::abs(violation);
  double largest = 0;
  while (left > kBoxTolerance && !breakpoints_.empty()) {
    std::pop_heap(breakpoints_.begin(), breakpoints_.end());
    const int j = flipped.emplace_back(breakpoints_.back().variable);
    breakpoints_.pop_back();
    left -= std::abs(columns_.product(j)) * (upper_[j] - lower_[j]);
    largest = std::max(largest, std::abs(columns_.product(j)));
  }
  if (flipped.empty() || left > kBoxInfeasible) return -1;
  while (kFarGreaterPivot * std::abs(columns_.product(flipped.back())) < largest)
    flipped.pop_back();
  const int chosen = flipped.back();
  flipped.pop_back();
  return chosen;
}

void BoxSimplex::flip(const std::vector<int>& flipped) {
  if (flipped.empty()) return;
  std::vector<double> change(inverse_.stride());
  for (const int j : flipped) {
    columns_[j].add_to(change.data(), freedom(j) * (upper_[j] - lower_[j]));
    statuses_[j] =
        statuses_[j] == VariableStatus::kUpper ? VariableStatus::kLower : VariableStatus::kUpper;
  }
  change = inverse_.solve(std::move(change));
  for (int i = 0; i < count_of(basic_); ++i) values_[i] -= change[i];
}

// Returns false where the basis is lost.
bool BoxSimplex::pivot(int entering, int position, VariableStatus destination) {
  inverse_.apply(columns_[entering], image_);
  const double element = image_[position];
  if (element == 0) return is_usable_ = false;
  const bool agrees =
      std::abs(element - columns_.product(entering)) <= kBoxMismatch * std::abs(element);
  const int leaving = std::exchange(basic_[position], entering);
  statuses_[leaving] = destination;
  const double step = (values_[position] - resting_value(leaving)) / element;
  for (int i = 0; i < count_of(basic_); ++i) values_[i] -= step * image_[i];
  values_[position] = resting_value(entering) + step;
  statuses_[entering] = VariableStatus::kBasic;

  const double dual_step = reduced_[entering] / element;
  for (const int j : columns_.support()) reduced_[j] -= dual_step * columns_.product(j);
  reduced_[leaving] = -dual_step;
  inverse_.replace(position, image_, BasisInverse::Projection::kSkip);
  if (agrees && !inverse_.needs_refactoring()) return true;
  if (!invert()) return false;
  if (!agrees) refresh();
  return true;
}

bool BoxSimplex::solve(const Sparse<Rational>& costs, Monitor& monitor) {
  if (!is_usable_) return false;
  for (int j = 0; j < columns_.size(); ++j)
    costs_[j] =
        statuses_[j] == VariableStatus::kBasic ? 0 : freedom(j) * kTieShift * jitter(++seed_);
  double largest = 0;
  for (const auto& entry : costs) largest = std::max(largest, std::abs(estimate(entry.second)));
  for (const auto& [j, cost] : costs) costs_[j] += largest > 0 ? estimate(cost) / largest : 0;
  refresh();

  std::vector<int> flipped;
  for (int left = kMostBoxPivots + kMostBoxPivotsPerLine * columns_.size(); left > 0; --left) {
    const int position = leaving();
    if (position < 0) return true;
    monitor.poll();
    const double excess = violation(position);
    columns_.multiply(inverse_.row(position));
    const int chosen = entering(excess, flipped);
    if (chosen < 0) {
      if (std::abs(excess) > kBoxInfeasible) return false;
      values_[position] -= excess;
      continue;
    }
    flip(flipped);
    if (!pivot(chosen, position, excess > 0 ? VariableStatus::kUpper : VariableStatus::kLower))
      return false;
  }
  return false;
}

}  // namespace expertagg::detail
