// The inner loops of the floating-point simplex. Each is compiled for several instruction sets
// and chosen at load time; all versions add in the same order, so they give the same bits.
#pragma once

namespace expertagg::detail {

/// Dense rows are padded to a multiple of this many entries.
inline constexpr int kRowAlignment = 16;

inline int padded(int length) { return (length + kRowAlignment - 1) / kRowAlignment * kRowAlignment; }

double dense_dot(const double* first, const double* second, int padded_length);

/// row += factor * other
void dense_add(double* row, double factor, const double* other, int padded_length);

/// total += factor * row, then row -= factor * pivot_row. Returns the new row's squared norm.
double dense_eliminate(double* row, double factor, const double* pivot_row, double* total,
                       int padded_length);

}  // namespace expertagg::detail
