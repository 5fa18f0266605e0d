#include "lp/column_set.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numeric/vectors.hpp"

namespace expertagg::detail {
namespace {

constexpr double kProductDust = 1e-13;
// Indexing the rows costs several products, so it waits until the columns have served so many.
constexpr int kProductsBeforeIndex = 16;
// An entry costs about this much more when it is reached by its row.
constexpr int kScatterCost = 2;

}  // namespace

void ColumnSet::add(const Sparse<double>& column) {
  for (const auto& [row, entry] : column) columns_.add(row, entry);
  columns_.end_row();
  products_.push_back(0);
  by_row_.starts.resize(1);
  stale_products_ = 0;
}

void ColumnSet::remove(const std::vector<bool>& marked) {
  SparseRows kept;
  kept.indices.reserve(columns_.indices.size());
  kept.values.reserve(columns_.indices.size());
  for (int j = 0; j < size(); ++j) {
    if (marked[j]) continue;
    const auto [rows, entries] = (*this)[j];
    kept.indices.insert(kept.indices.end(), rows.begin(), rows.end());
    kept.values.insert(kept.values.end(), entries.begin(), entries.end());
    kept.end_row();
  }
  columns_ = std::move(kept);
  products_.assign(size(), 0);
  support_.clear();
  by_row_.starts.resize(1);
  stale_products_ = 0;
}

void ColumnSet::index_rows() {
  std::vector<int>& starts = by_row_.starts;
  starts.assign(rows_ + 1, 0);
  for (const int row : columns_.indices) ++starts[row + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  by_row_.indices.resize(columns_.indices.size());
  by_row_.values.resize(columns_.indices.size());
  std::vector<int> next = starts;
  for (int j = 0; j < size(); ++j) {
    for (int at = columns_.starts[j]; at < columns_.starts[j + 1]; ++at) {
      const int place = next[columns_.indices[at]]++;
      by_row_.indices[place] = j;
      by_row_.values[place] = columns_.values[at];
    }
  }
  is_listed_.assign(size(), 0);
}

bool ColumnSet::multiply_by_rows(const double* row) {
  if (by_row_.rows() == 0) {
    if (++stale_products_ < kProductsBeforeIndex) return false;
    index_rows();
  }
  std::vector<int> used(rows_);
  int count = 0;
  int entries = 0;
  for (int i = 0; i < rows_; ++i) {
    const int is_used = static_cast<int>(std::abs(row[i]) > kProductDust);
    used[count] = i;
    count += is_used;
    entries += is_used * (by_row_.starts[i + 1] - by_row_.starts[i]);
  }
  if (kScatterCost * entries > count_of(columns_.indices) + size()) return false;
  work_ += kScatterCost * entries;
  used.resize(count);
  for (const int j : support_) products_[j] = 0;
  support_.resize(std::min(size() + 1, entries));
  count = 0;
  for (const int i : used) {
    const ColumnView line = view_of(by_row_, i);
    line.add_to(products_.data(), row[i]);
    for (const int j : line.rows) {
      support_[count] = j;
      count += 1 - std::exchange(is_listed_[j], 1);
    }
  }
  support_.resize(count);
  for (const int j : support_) is_listed_[j] = 0;
  return true;
}

void ColumnSet::multiply(const double* row) {
  if (!multiply_by_rows(row)) {
    work_ += count_of(columns_.indices) + size();
    support_.resize(size());
    for (int j = 0; j < size(); ++j) {
      products_[j] = (*this)[j].dot(row);
      support_[j] = j;
    }
  }
  int count = 0;
  for (const int j : support_) {
    const bool is_kept = std::abs(products_[j]) > kProductDust;
    products_[j] = is_kept ? products_[j] : 0;
    support_[count] = j;
    count += static_cast<int>(is_kept);
  }
  support_.resize(count);
}

}  // namespace expertagg::detail
