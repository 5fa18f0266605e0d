// The innermost loops. Each is compiled for several instruction sets
// and chosen at load time; all versions add in the same order, so they give the same bits.
#pragma once

#include <cstdint>

namespace expertagg::detail {

/// Dense rows are padded to a multiple of this many entries.
inline constexpr int kRowAlignment = 16;

inline int padded(int length) {
  return (length + kRowAlignment - 1) / kRowAlignment * kRowAlignment;
}

double dense_dot(const double* first, const double* second, int padded_length);

/// row += factor * other
void dense_add(double* row, double factor, const double* other, int padded_length);

/// total += factor * row, then row -= factor * pivot_row. Returns the new row's squared norm.
double dense_eliminate(double* row, double factor, const double* pivot_row, double* total,
                       int padded_length);

/// For each of `count` sets of bits, `stride` words apart: how many of its bits `own` lacks.
void count_outside(const std::uint64_t* own, const std::uint64_t* sets, int stride, int words,
                   int count, int* sizes);

}  // namespace expertagg::detail
