// The innermost loops. Each is compiled for several instruction sets
// and chosen at load time; all versions add in the same order, so they give the same bits.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <new>
#include <vector>

namespace expertagg::detail {

/// Dense rows are padded to a multiple of this many entries.
inline constexpr int kRowAlignment = 16;

inline int padded(int length) {
  return (length + kRowAlignment - 1) / kRowAlignment * kRowAlignment;
}

/// Asks for huge pages under a large block, which spares most of its page faults. Only a hint.
void prefer_huge_pages(void* block, std::size_t bytes);

/// A vector load that straddles two cache lines costs double.
template <class Value>
struct CacheAligned {
  using value_type = Value;
  static constexpr std::align_val_t kLine{64};

  Value* allocate(std::size_t count) {
    void* block = ::operator new(count * sizeof(Value), kLine);
    prefer_huge_pages(block, count * sizeof(Value));
    return static_cast<Value*>(block);
  }
  void deallocate(Value* pointer, std::size_t /*count*/) { ::operator delete(pointer, kLine); }
  bool operator==(const CacheAligned&) const = default;
};
using DenseRows = std::vector<double, CacheAligned<double>>;

double dense_dot(const double* first, const double* second, int padded_length);

/// row += factor * other
void dense_add(double* row, double factor, const double* other, int padded_length);

/// row -= factor * pivot_row. Returns the new row's squared norm.
double dense_eliminate(double* row, double factor, const double* pivot_row, int padded_length);

/// A panel has rows of kRowAlignment entries, one after another. A tile is this many of them.
inline constexpr int kTileRows = 4;

/// tile(i, j) += sign * sum_k left(k, i) * right(k, j), over `terms` rows of two panels.
void tile_add_product(double* tile, double sign, const double* left, const double* right,
                      int terms);

/// Solves U' X = block in place, where both are square blocks of panels and U is upper triangular.
void block_eliminate(const double* diagonal, double* block);

/// row -= the first `rows` rows of the panel, each times its factor.
void panel_subtract_rows(double* row, const double* panel, const double* factors, int rows);
/// column -= the panel's columns, each times its factor, down to row `rows`.
void panel_subtract_columns(double* column, const double* panel, const double* factors, int rows);

/// A sparse matrix by rows.
struct SparseRows {
  std::vector<int> starts{0};
  std::vector<int> indices;
  std::vector<double> values;

  [[nodiscard]] int rows() const { return static_cast<int>(starts.size()) - 1; }
  void add(int index, double value) {
    indices.push_back(index);
    values.push_back(value);
  }
  void end_row() { starts.push_back(static_cast<int>(indices.size())); }
};

/// This many vectors, interleaved, let one pass over a sparse matrix serve them all.
inline constexpr int kLanes = 8;
using LaneValues = std::array<const double*, kLanes>;

/// The first `rows` rows of `result` += the sum over the lanes of matrix * panel. The matrices have
/// one pattern, and the panels' rows are interleaved.
void panel_add_products(double* result, const SparseRows& pattern, const LaneValues& values,
                        int rows, const double* panels);

/// result = matrix * vectors, both interleaved.
void interleaved_product(double* result, const SparseRows& matrix, const double* vectors);

/// sums += one row of A diag(weights) A', from its diagonal on; both are interleaved. `mirrors`
/// has the position in `columns` of each entry of `rows`.
void interleaved_gram_row(double* sums, int row, const SparseRows& rows, const SparseRows& columns,
                          const int* mirrors, const double* weights);

/// For each of `count` sets of bits, `stride` words apart: how many of its bits `own` lacks.
void count_outside(const std::uint64_t* own, const std::uint64_t* sets, int stride, int words,
                   int count, int* sizes);

}  // namespace expertagg::detail
