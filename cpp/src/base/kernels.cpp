#include "base/kernels.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <memory>

#ifdef __linux__
#include <sys/mman.h>
#endif

// The resolver that picks a version runs before a sanitizer is ready.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && \
    !defined(__SANITIZE_THREAD__) && !defined(__SANITIZE_ADDRESS__)
#define EXPERTAGG_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define EXPERTAGG_VECTORISED
#endif

namespace expertagg::detail {
namespace {

using PartialSums = std::array<double, kRowAlignment>;

inline double sum_of(PartialSums& sums) {
  for (int i = 0; i < 8; ++i) sums[i] += sums[i + 8];
  for (int i = 0; i < 4; ++i) sums[i] += sums[i + 4];
  return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

template <int width>
[[gnu::always_inline]] inline void add_tile_columns(double* tile, double sign, const double* left,
                                                    const double* right, int terms) {
  std::array<std::array<double, width>, kTileRows> sums{};
  for (int k = 0; k < terms; ++k, left += kRowAlignment, right += kRowAlignment) {
#pragma GCC unroll 4
    for (int i = 0; i < kTileRows; ++i) {
#pragma omp simd
      for (int j = 0; j < width; ++j) sums[i][j] += left[i] * right[j];
    }
  }
  for (int i = 0; i < kTileRows; ++i, tile += kRowAlignment) {
#pragma omp simd
    for (int j = 0; j < width; ++j) tile[j] += sign * sums[i][j];
  }
}

bool tile_fits_registers() {
#ifdef __x86_64__
  return __builtin_cpu_supports("avx512f");
#else
  return false;
#endif
}

}  // namespace

void prefer_huge_pages([[maybe_unused]] void* block, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t kHugePage = std::size_t{2} << 20;
  if (std::align(kHugePage, kHugePage, block, bytes) != nullptr)
    madvise(block, bytes - bytes % kHugePage, MADV_HUGEPAGE);
#endif
}

EXPERTAGG_VECTORISED double dense_dot(const double* first, const double* second,
                                      int padded_length) {
  PartialSums sums{};
  for (int start = 0; start < padded_length; start += kRowAlignment) {
#pragma omp simd
    for (int i = 0; i < kRowAlignment; ++i) sums[i] += first[start + i] * second[start + i];
  }
  return sum_of(sums);
}

EXPERTAGG_VECTORISED void dense_add(double* row, double factor, const double* other,
                                    int padded_length) {
#pragma omp simd
  for (int i = 0; i < padded_length; ++i) row[i] += factor * other[i];
}

EXPERTAGG_VECTORISED double dense_eliminate(double* row, double factor, const double* pivot_row,
                                            int padded_length) {
  PartialSums sums{};
  for (int start = 0; start < padded_length; start += kRowAlignment) {
#pragma omp simd
    for (int i = 0; i < kRowAlignment; ++i) {
      const double value = row[start + i] - factor * pivot_row[start + i];
      row[start + i] = value;
      sums[i] += value * value;
    }
  }
  return sum_of(sums);
}

EXPERTAGG_VECTORISED void tile_add_product(double* tile, double sign, const double* left,
                                           const double* right, int terms) {
  if (tile_fits_registers()) return add_tile_columns<kRowAlignment>(tile, sign, left, right, terms);
  constexpr int kHalf = kRowAlignment / 2;
  for (int first = 0; first < kRowAlignment; first += kHalf)
    add_tile_columns<kHalf>(tile + first, sign, left, right + first, terms);
}

EXPERTAGG_VECTORISED void block_eliminate(const double* diagonal, double* block) {
  for (std::ptrdiff_t i = 0; i < kRowAlignment; ++i) {
    double* row = block + i * kRowAlignment;
    const double* factors = diagonal + i * kRowAlignment;
    const double scale = 1 / factors[i];
    PartialSums solved{};
#pragma omp simd
    for (int j = 0; j < kRowAlignment; ++j) solved[j] = row[j] *= scale;
    for (std::ptrdiff_t k = i + 1; k < kRowAlignment; ++k) {
      const double factor = factors[k];
#pragma omp simd
      for (int j = 0; j < kRowAlignment; ++j) block[k * kRowAlignment + j] -= factor * solved[j];
    }
  }
}

EXPERTAGG_VECTORISED void panel_subtract_rows(double* row, const double* panel,
                                              const double* factors, int rows) {
  PartialSums sums{};
  for (int k = 0; k < rows; ++k, panel += kRowAlignment) {
#pragma omp simd
    for (int j = 0; j < kRowAlignment; ++j) sums[j] += factors[k] * panel[j];
  }
  for (int j = 0; j < kRowAlignment; ++j) row[j] -= sums[j];
}

EXPERTAGG_VECTORISED void panel_subtract_columns(double* column, const double* panel,
                                                 const double* factors, int rows) {
  for (int k = 0; k < rows; ++k, panel += kRowAlignment) {
    PartialSums products{};
#pragma omp simd
    for (int j = 0; j < kRowAlignment; ++j) products[j] = factors[j] * panel[j];
    column[k] -= sum_of(products);
  }
}

EXPERTAGG_VECTORISED void panel_add_products(double* result, const SparseRows& pattern,
                                             const LaneValues& values, int rows,
                                             const double* panels) {
  for (int row = 0; row < rows; ++row, result += kRowAlignment) {
    // Two sums, so that one need not wait for the other's last addition.
    PartialSums even{};
    PartialSums odd{};
    for (int at = pattern.starts[row]; at < pattern.starts[row + 1]; ++at) {
      const double* other = panels + std::ptrdiff_t{pattern.indices[at]} * kLanes * kRowAlignment;
#pragma GCC unroll 4
      for (int lane = 0; lane < kLanes; lane += 2) {
        const double first = values[lane][at];
        const double second = values[lane + 1][at];
#pragma omp simd
        for (int j = 0; j < kRowAlignment; ++j) {
          even[j] += first * other[lane * kRowAlignment + j];
          odd[j] += second * other[(lane + 1) * kRowAlignment + j];
        }
      }
    }
#pragma omp simd
    for (int j = 0; j < kRowAlignment; ++j) result[j] += even[j] + odd[j];
  }
}

EXPERTAGG_VECTORISED void interleaved_product(double* result, const SparseRows& matrix,
                                              const double* vectors) {
  for (int row = 0; row < matrix.rows(); ++row, result += kLanes) {
    std::array<double, kLanes> sums{};
    for (int at = matrix.starts[row]; at < matrix.starts[row + 1]; ++at) {
      const double* other = vectors + std::ptrdiff_t{matrix.indices[at]} * kLanes;
      const double value = matrix.values[at];
      // As a loop, GCC would jam two entries into it and then gather their rows one value at a
      // time.
#pragma GCC unroll 8
      for (int j = 0; j < kLanes; ++j) sums[j] += value * other[j];
    }
    std::ranges::copy(sums, result);
  }
}

EXPERTAGG_VECTORISED void interleaved_gram_row(double* sums, int row, const SparseRows& rows,
                                               const SparseRows& columns, const int* mirrors,
                                               const double* weights) {
  const int* others = columns.indices.data();
  const double* values = columns.values.data();
  for (int at = rows.starts[row]; at < rows.starts[row + 1]; ++at) {
    const int column = rows.indices[at];
    const double* own = weights + std::ptrdiff_t{column} * kLanes;
    std::array<double, kLanes> weighted{};
#pragma omp simd
    for (int j = 0; j < kLanes; ++j) weighted[j] = rows.values[at] * own[j];
    for (int k = mirrors[at], end = columns.starts[column + 1]; k < end; ++k) {
      double* sum = sums + std::ptrdiff_t{others[k]} * kLanes;
      const double value = values[k];
#pragma omp simd
      for (int j = 0; j < kLanes; ++j) sum[j] += value * weighted[j];
    }
  }
}

EXPERTAGG_VECTORISED void count_outside(const std::uint64_t* own, const std::uint64_t* sets,
                                        int stride, int words, int count, int* sizes) {
  for (int k = 0; k < count; ++k, sets += stride) {
    int size = 0;
    for (int w = 0; w < words; ++w) size += std::popcount(sets[w] & ~own[w]);
    sizes[k] = size;
  }
}

}  // namespace expertagg::detail
