#include "numeric/kernels.hpp"

#include <array>
#include <bit>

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

}  // namespace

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

EXPERTAGG_VECTORISED void count_outside(const std::uint64_t* own, const std::uint64_t* sets,
                                        int stride, int words, int count, int* sizes) {
  for (int k = 0; k < count; ++k, sets += stride) {
    int size = 0;
    for (int w = 0; w < words; ++w) size += std::popcount(sets[w] & ~own[w]);
    sizes[k] = size;
  }
}

}  // namespace expertagg::detail
