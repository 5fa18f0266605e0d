#include "lp/sparse_lu.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <queue>

#include "base/vectors.hpp"

namespace expertagg::detail {
namespace {

// Threshold pivoting: a sparser row is preferred among entries of at least this share of the
// largest.
constexpr double kPivotShare = 0.1;
constexpr double kLeastLuPivot = 1e-11;
constexpr double kNegligibleLuEntry = 1e-14;
// A column with entries in more than one row out of this many goes last, where it causes no fill.
constexpr std::size_t kRowsPerLongColumn = 4;
// A factorisation, with the simplex's fresh start after it, costs about so many solves.
constexpr std::size_t kSolvesPerFactor = 20;

struct Ordering {
  std::vector<std::pair<int, int>> pivots;  // (row, position); the row is -1 where it is still open
  std::vector<int> row_counts;
};

// Peels off the columns and rows that have one entry left. The rest follow, the shortest first.
Ordering singletons_first(const std::vector<ColumnView>& columns) {
  const int order = count_of(columns);
  Ordering result{.row_counts = std::vector<int>(order)};
  std::vector<int> counts(order);
  const auto is_long = [&](int j) {
    return kRowsPerLongColumn * columns[j].rows.size() > columns.size();
  };
  std::vector<int> starts(order + 2);
  for (int j = 0; j < order; ++j) {
    counts[j] = count_of(columns[j].rows);
    if (is_long(j)) continue;
    for (const int row : columns[j].rows) ++result.row_counts[row];
  }
  for (int row = 0; row < order; ++row) starts[row + 2] = starts[row + 1] + result.row_counts[row];
  std::vector<int> holders(starts.back());
  std::vector<std::pair<int, int>> pending;  // with -1 for whichever is not yet known
  for (int j = 0; j < order; ++j) {
    if (result.row_counts[j] == 1) pending.emplace_back(j, -1);
    if (is_long(j)) continue;
    for (const int row : columns[j].rows) holders[starts[row + 1]++] = j;
    if (counts[j] == 1) pending.emplace_back(-1, j);
  }

  std::vector<char> row_is_done(order);
  std::vector<char> is_done(order);
  const auto holders_of = [&](int row) {
    return std::span(holders).subspan(starts[row], starts[row + 1] - starts[row]);
  };
  const auto first_open = [](std::span<const int> indices, const std::vector<char>& done) {
    const auto found = std::ranges::find(indices, 0, [&](int index) { return done[index]; });
    return found == indices.end() ? -1 : *found;
  };
  while (!pending.empty()) {
    auto [row, j] = pending.back();
    pending.pop_back();
    if (row < 0) row = first_open(columns[j].rows, row_is_done);
    if (j < 0) j = first_open(holders_of(row), is_done);
    if (row < 0 || j < 0 || row_is_done[row] != 0 || is_done[j] != 0) continue;
    row_is_done[row] = is_done[j] = 1;
    result.pivots.emplace_back(row, j);
    for (const int other : columns[j].rows) {
      if (--result.row_counts[other] == 1) pending.emplace_back(other, -1);
    }
    for (const int other : holders_of(row)) {
      if (--counts[other] == 1) pending.emplace_back(-1, other);
    }
  }
  const int peeled = count_of(result.pivots);
  for (int j = 0; j < order; ++j) {
    if (is_done[j] == 0) result.pivots.emplace_back(-1, j);
  }
  std::stable_sort(
      result.pivots.begin() + peeled, result.pivots.end(),
      [&](const auto& a, const auto& b) { return counts[a.second] < counts[b.second]; });
  return result;
}

}  // namespace

struct SparseLu::Workspace {
  std::vector<int> row_counts;
  std::vector<int> pivot_of_row;
  std::vector<double> values;
  std::vector<char> is_touched;
  std::vector<int> open_rows;
  std::priority_queue<int, std::vector<int>, std::greater<>> due;

  void add(const ColumnView& column, double factor) {
    column.add_to(values.data(), factor);
    for (const int row : column.rows) {
      if (std::exchange(is_touched[row], 1) != 0) continue;
      if (pivot_of_row[row] >= 0) {
        due.push(pivot_of_row[row]);
      } else {
        open_rows.push_back(row);
      }
    }
  }

  double take(int row) {
    is_touched[row] = 0;
    return std::exchange(values[row], 0);
  }
};

SparseLu::Result SparseLu::factor(const std::vector<ColumnView>& columns,
                                  std::size_t most_entries) {
  *this = {};
  Ordering ordering = singletons_first(columns);
  Workspace work{.row_counts = std::move(ordering.row_counts),
                 .pivot_of_row = std::vector<int>(columns.size(), -1),
                 .values = std::vector<double>(columns.size()),
                 .is_touched = std::vector<char>(columns.size())};
  for (const auto& [row, position] : ordering.pivots) {
    if (!eliminate(columns[position], {.row = row, .position = position}, work))
      return Result::kSingular;
    if (lower_.indices.size() + upper_.indices.size() > most_entries) return Result::kTooDense;
  }
  return Result::kFactored;
}

bool SparseLu::eliminate(const ColumnView& column, Pivot pivot, Workspace& work) {
  work.open_rows.clear();
  work.add(column, 1);
  while (!work.due.empty()) {
    const int earlier = work.due.top();
    work.due.pop();
    const double value = work.take(pivots_[earlier].row);
    if (std::abs(value) < kNegligibleLuEntry) continue;
    upper_.add(pivots_[earlier].row, value);
    work.add(view_of(lower_, earlier), -value);
  }
  double largest = 0;
  for (const int row : work.open_rows) largest = std::max(largest, std::abs(work.values[row]));
  if (!(largest > kLeastLuPivot)) return false;
  const auto is_stable = [&](int row) {
    return std::abs(work.values[row]) >= kPivotShare * largest;
  };
  if (pivot.row < 0 || !is_stable(pivot.row)) {
    pivot.row = std::ranges::min(work.open_rows, {}, [&](int row) {
      return std::pair(!is_stable(row), work.row_counts[row]);
    });
  }
  pivot.value = work.take(pivot.row);
  for (const int row : work.open_rows) {
    const double value = work.take(row);
    if (std::abs(value) >= kNegligibleLuEntry) lower_.add(row, value / pivot.value);
  }
  if (count_of(lower_.indices) > lower_.starts.back()) with_lower_.push_back(count_of(pivots_));
  lower_.end_row();
  upper_.end_row();
  work.pivot_of_row[pivot.row] = count_of(pivots_);
  pivots_.push_back(pivot);
  return true;
}

void SparseLu::solve(double* by_row, double* by_position) const {
  for (const int k : with_lower_) {
    const double value = by_row[pivots_[k].row];
    if (std::abs(value) >= kNegligibleLuEntry) view_of(lower_, k).add_to(by_row, -value);
  }
  for (int k = count_of(pivots_) - 1; k >= 0; --k) {
    const Pivot& pivot = pivots_[k];
    double& value = by_position[pivot.position] = 0;
    if (std::abs(by_row[pivot.row]) < kNegligibleLuEntry) continue;
    value = by_row[pivot.row] / pivot.value;
    view_of(upper_, k).add_to(by_row, -value);
  }
  for (int k = 0; k < count_of(updates_); ++k) {
    double& value = by_position[updates_[k].position];
    if (value != 0) view_of(etas_, k).add_to(by_position, -(value /= updates_[k].value));
  }
}

void SparseLu::solve_transposed(double* by_position, double* by_row) const {
  for (int k = count_of(updates_) - 1; k >= 0; --k) {
    double& value = by_position[updates_[k].position];
    value = (value - view_of(etas_, k).dot(by_position)) / updates_[k].value;
  }
  for (int k = 0; k < count_of(pivots_); ++k) {
    const Pivot& pivot = pivots_[k];
    const double value = by_position[pivot.position] - view_of(upper_, k).dot(by_row);
    by_row[pivot.row] = std::abs(value) < kNegligibleLuEntry ? 0 : value / pivot.value;
  }
  for (int at = count_of(with_lower_) - 1; at >= 0; --at) {
    const int k = with_lower_[at];
    by_row[pivots_[k].row] -= view_of(lower_, k).dot(by_row);
  }
}

void SparseLu::replace(int position, const std::vector<double>& image) {
  for (int i = 0; i < count_of(image); ++i) {
    if (image[i] != 0 && i != position) etas_.add(i, image[i]);
  }
  etas_.end_row();
  updates_.push_back({.position = position, .value = image[position]});
  spent_on_etas_ += etas_.indices.size() + updates_.size();
}

bool SparseLu::needs_refactoring() const {
  return spent_on_etas_ >
         kSolvesPerFactor * (pivots_.size() + lower_.indices.size() + upper_.indices.size());
}

}  // namespace expertagg::detail
