#include "base/modular_lu.hpp"

#include <algorithm>
#include <functional>
#include <memory_resource>
#include <queue>

#include "base/vectors.hpp"

namespace expertagg::detail {
namespace {

using ModularRow = std::pmr::vector<std::pair<int, Word>>;

// The part of the matrix that is still to be eliminated. Its many short lists share an arena.
struct Remainder {
  std::pmr::vector<ModularRow> rows;
  std::pmr::vector<std::pmr::vector<int>> holders;  // per column: rows that have, or had, an entry
  std::vector<int> counts;                          // per column; negative once it is eliminated
  ModularRow scratch;

  [[nodiscard]] Word entry(int row, int column) const {
    const auto found =
        std::lower_bound(rows[row].begin(), rows[row].end(), std::pair<int, Word>(column, 0));
    return found != rows[row].end() && found->first == column ? found->second : 0;
  }

  void subtract(int row, Word multiplier, const ModularRow& pivot_row, const PrimeField& field) {
    scratch.clear();
    auto own = rows[row].begin();
    const auto end = rows[row].end();
    for (const auto& [column, value] : pivot_row) {
      while (own != end && own->first < column) scratch.push_back(*own++);
      Word old = 0;
      if (own != end && own->first == column) {
        old = (own++)->second;
      } else {
        holders[column].push_back(row);
        ++counts[column];
      }
      const Word result = field.subtract(old, field.multiply(multiplier, value));
      if (result != 0) {
        scratch.emplace_back(column, result);
      } else {
        --counts[column];
      }
    }
    scratch.insert(scratch.end(), own, end);
    rows[row].swap(scratch);
  }
};

Remainder reduce(const std::vector<Sparse<Integer>>& columns, int rows, const PrimeField& field,
                 std::pmr::memory_resource* arena) {
  Remainder rest{.rows = std::pmr::vector<ModularRow>(rows, arena),
                 .holders = std::pmr::vector<std::pmr::vector<int>>(columns.size(), arena),
                 .counts = std::vector<int>(columns.size()),
                 .scratch = ModularRow(arena)};
  for (ModularRow& row : rest.rows) row.reserve(16);
  for (int column = 0; column < count_of(columns); ++column) {
    rest.holders[column].reserve(2 * columns[column].size());
    for (const auto& [row, value] : columns[column]) {
      const Word element = field.element(value);
      if (element == 0) continue;
      rest.rows[row].emplace_back(column, element);
      rest.holders[column].push_back(row);
      ++rest.counts[column];
    }
  }
  return rest;
}

}  // namespace

ModularLu::ModularLu(const std::vector<Sparse<Integer>>& columns, int rows, PrimeField field,
                     Monitor& monitor)
    : field_(field) {
  std::pmr::monotonic_buffer_resource arena;
  Remainder rest = reduce(columns, rows, field_, &arena);
  // The shortest column goes first, with its shortest row, to keep the factors sparse.
  std::priority_queue<std::pair<int, int>, Sparse<int>, std::greater<>> queue;
  for (int column = 0; column < count_of(columns); ++column) {
    queue.emplace(rest.counts[column], column);
  }
  while (!queue.empty()) {
    const auto [count, column] = queue.top();
    queue.pop();
    if (count != rest.counts[column] || count <= 0) continue;
    if (count > 64) monitor.poll();
    const std::pmr::vector<int> holders = std::move(rest.holders[column]);
    int chosen = -1;
    for (const int row : holders) {
      if (chosen >= 0 && rest.rows[row].size() >= rest.rows[chosen].size()) continue;
      if (rest.entry(row, column) != 0) chosen = row;
    }
    const Word inverse = field_.inverse(rest.entry(chosen, column));
    const ModularRow pivot_row = std::exchange(rest.rows[chosen], ModularRow(&arena));
    for (const int row : holders) {
      const Word multiplier = field_.multiply(rest.entry(row, column), inverse);
      if (multiplier == 0) continue;
      lower_.emplace_back(row, multiplier);
      rest.subtract(row, multiplier, pivot_row, field_);
    }
    for (const auto& [other, value] : pivot_row) {
      if (other == column) continue;
      upper_.emplace_back(other, value);
      queue.emplace(--rest.counts[other], other);
    }
    rest.counts[column] = -1;
    pivots_.push_back({chosen, column, inverse, count_of(lower_), count_of(upper_)});
  }
}

void ModularLu::solve(std::vector<Word>& rhs, std::vector<Word>& solution) const {
  int position = 0;
  for (const Pivot& pivot : pivots_) {
    const Word value = rhs[pivot.row];
    for (; value != 0 && position < pivot.lower_end; ++position) {
      const auto& [row, multiplier] = lower_[position];
      rhs[row] = field_.subtract(rhs[row], field_.multiply(multiplier, value));
    }
    position = pivot.lower_end;
  }
  for (int k = count_of(pivots_) - 1; k >= 0; --k) {
    const Pivot& pivot = pivots_[k];
    Word value = rhs[pivot.row];
    for (int at = k == 0 ? 0 : pivots_[k - 1].upper_end; at < pivot.upper_end; ++at) {
      value =
          field_.subtract(value, field_.multiply(upper_[at].second, solution[upper_[at].first]));
    }
    solution[pivot.column] = field_.multiply(pivot.inverse, value);
  }
}

void ModularLu::solve_transposed(std::vector<Word>& rhs, std::vector<Word>& solution) const {
  int position = 0;
  for (const Pivot& pivot : pivots_) {
    const Word value = field_.multiply(pivot.inverse, rhs[pivot.column]);
    solution[pivot.row] = value;
    for (; value != 0 && position < pivot.upper_end; ++position) {
      const auto& [column, entry] = upper_[position];
      rhs[column] = field_.subtract(rhs[column], field_.multiply(entry, value));
    }
    position = pivot.upper_end;
  }
  for (int k = count_of(pivots_) - 1; k >= 0; --k) {
    const Pivot& pivot = pivots_[k];
    Word value = solution[pivot.row];
    for (int at = k == 0 ? 0 : pivots_[k - 1].lower_end; at < pivot.lower_end; ++at) {
      value =
          field_.subtract(value, field_.multiply(lower_[at].second, solution[lower_[at].first]));
    }
    solution[pivot.row] = value;
  }
}

}  // namespace expertagg::detail
