// The innermost loops. Each is compiled for several instruction sets
// and chosen at load time; all versions add in the same order, so they give the same bits.
#pragma once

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

/// A vector load that straddles two cache lines costs double.
template <class Value>
struct CacheAligned {
  using value_type = Value;
  static constexpr std::align_val_t kLine{64};

  Value* allocate(std::size_t count) {
    return static_cast<Value*>(::operator new(count * sizeof(Value), kLine));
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

/// For each of `count` sets of bits, `stride` words apart: how many of its bits `own` lacks.
void count_outside(const std::uint64_t* own, const std::uint64_t* sets, int stride, int words,
                   int count, int* sizes);

}  // namespace expertagg::detail
