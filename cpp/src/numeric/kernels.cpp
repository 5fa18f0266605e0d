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

using Lanes = std::array<double, kRowAlignment>;

inline double sum_of(Lanes& lanes) {
  for (int i = 0; i < 8; ++i) lanes[i] += lanes[i + 8];
  for (int i = 0; i < 4; ++i) lanes[i] += lanes[i + 4];
  return (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]);
}

}  // namespace

EXPERTAGG_VECTORISED double dense_dot(const double* first, const double* second,
                                      int padded_length) {
  Lanes sums{};
  for (int block = 0; block < padded_length; block += kRowAlignment) {
#pragma omp simd
    for (int i = 0; i < kRowAlignment; ++i) sums[i] += first[block + i] * second[block + i];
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
  Lanes sums{};
  for (int block = 0; block < padded_length; block += kRowAlignment) {
#pragma omp simd
    for (int i = 0; i < kRowAlignment; ++i) {
      const double value = row[block + i] - factor * pivot_row[block + i];
      row[block + i] = value;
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
