#include "lp/column_set.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <functional>
#include <numeric>

#include "base/vectors.hpp"

namespace expertagg::detail {
namespace {

constexpr double kNegligibleProduct = 1e-13;
// Indexing the rows costs as much as several products, so it waits until the columns have been used
// for this many.
constexpr int kProductsBeforeIndex = 16;
// An entry costs about this much more when it is reached by its row.
constexpr int kScatterCost = 2;
// Listing the columns that an entry meets costs about this many steps of a pass over them all.
constexpr int kListingCost = 3;
// A short sum waits on each addition and ends on a mispredicted branch, so this many are
// interleaved.
constexpr int kSliceColumns = 8;

}  // namespace

void ColumnSet::add(const Sparse<double>& column) {
  for (const auto& [row, entry] : column) columns_.add(row, entry);
  columns_.end_row();
  products_.push_back(0);
  layouts_.reset();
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
  layouts_.reset();
  stale_products_ = 0;
}

SparseRows ColumnSet::transposed() const {
  SparseRows by_row{.starts = std::vector<int>(rows_ + 1),
                    .indices = std::vector<int>(columns_.indices.size()),
                    .values = std::vector<double>(columns_.indices.size())};
  for (const int row : columns_.indices) ++by_row.starts[row + 1];
  std::partial_sum(by_row.starts.begin(), by_row.starts.end(), by_row.starts.begin());
  std::vector<int> next = by_row.starts;
  for (int j = 0; j < size(); ++j) {
    for (int at = columns_.starts[j]; at < columns_.starts[j + 1]; ++at) {
      const int position = next[columns_.indices[at]]++;
      by_row.indices[position] = j;
      by_row.values[position] = columns_.values[at];
    }
  }
  return by_row;
}

void ColumnSet::lay_out() {
  Layouts layouts{.by_row = transposed()};
  std::vector<int>& rows = layouts.slice_rows;
  for (int first = 0; first + kSliceColumns <= size(); first += kSliceColumns) {
    const std::size_t start = rows.size();
    if (std::all_of(columns_.values.begin() + columns_.starts[first],
                    columns_.values.begin() + columns_.starts[first + kSliceColumns],
                    [](double entry) { return entry == 1; })) {
      for (int lane = 0; lane < kSliceColumns; ++lane) {
        const std::span<const int> own = (*this)[first + lane].rows;
        rows.resize(std::max(rows.size(), start + kSliceColumns * own.size()), rows_);
        for (std::size_t k = 0; k < own.size(); ++k)
          rows[start + kSliceColumns * k + lane] = own[k];
      }
    }
    layouts.slice_starts.push_back(count_of(rows));
  }
  layouts_ = std::make_shared<const Layouts>(std::move(layouts));
  is_listed_.assign(size(), 0);
}

// Whether a product is negligible cannot be predicted, so this loop has no branch.
template <class ColumnAt>
void ColumnSet::find_support(int candidates, const ColumnAt& column_at) {
  support_.resize(candidates);
  int count = 0;
  for (int k = 0; k < candidates; ++k) {
    const int j = column_at(k);
    const std::uint64_t is_kept = std::abs(products_[j]) > kNegligibleProduct;
    products_[j] = std::bit_cast<double>(std::bit_cast<std::uint64_t>(products_[j]) & -is_kept);
    support_[count] = j;
    count += static_cast<int>(is_kept);
  }
  support_.resize(count);
}

void ColumnSet::multiply_by_columns(const double* row) {
  work_ += count_of(columns_.indices) + size();
  std::vector<double> then_zero(rows_ + 1);
  std::copy_n(row, rows_, then_zero.begin());
  const int slices = layouts_ ? count_of(layouts_->slice_starts) - 1 : 0;
  for (int slice = 0, first = 0; first < size(); ++slice, first += kSliceColumns) {
    if (slice >= slices || layouts_->slice_starts[slice] == layouts_->slice_starts[slice + 1]) {
      for (int j = first; j < std::min(size(), first + kSliceColumns); ++j)
        products_[j] = (*this)[j].dot(row);
      continue;
    }
    std::array<double, kSliceColumns> sums{};
    const int* rows = layouts_->slice_rows.data();
    for (int at = layouts_->slice_starts[slice]; at < layouts_->slice_starts[slice + 1];
         at += kSliceColumns) {
#pragma GCC unroll 8
      for (int lane = 0; lane < kSliceColumns; ++lane) sums[lane] += then_zero[rows[at + lane]];
    }
    std::ranges::copy(sums, products_.begin() + first);
  }
  find_support(size(), std::identity());
}

bool ColumnSet::multiply_by_rows(const double* row) {
  if (!layouts_) {
    if (++stale_products_ < kProductsBeforeIndex) return false;
    lay_out();
  }
  const SparseRows& by_row = layouts_->by_row;
  std::vector<int> used(rows_);
  int count = 0;
  int entries = 0;
  for (int i = 0; i < rows_; ++i) {
    const int is_used = static_cast<int>(std::abs(row[i]) > kNegligibleProduct);
    used[count] = i;
    count += is_used;
    entries += is_used * (by_row.starts[i + 1] - by_row.starts[i]);
  }
  if (kScatterCost * entries > count_of(columns_.indices) + size()) return false;
  work_ += kScatterCost * entries;
  used.resize(count);
  if (kListingCost * entries > size()) {
    std::ranges::fill(products_, 0);
    for (const int i : used) view_of(by_row, i).add_to(products_.data(), row[i]);
    find_support(size(), std::identity());
    return true;
  }
  for (const int j : support_) products_[j] = 0;
  support_.resize(std::min(size() + 1, entries));
  count = 0;
  for (const int i : used) {
    const ColumnView line = view_of(by_row, i);
    line.add_to(products_.data(), row[i]);
    for (const int j : line.rows) {
      support_[count] = j;
      count += 1 - std::exchange(is_listed_[j], 1);
    }
  }
  support_.resize(count);
  for (const int j : support_) is_listed_[j] = 0;
  find_support(count, [&](int k) { return support_[k]; });
  return true;
}

void ColumnSet::multiply(const double* row) {
  if (!multiply_by_rows(row)) multiply_by_columns(row);
}

}  // namespace expertagg::detail
