// GMP aborts when memory runs out. These hooks throw std::bad_alloc instead: Python's MemoryError.
//
// GMP does not expect that, and mpz_mul gives up its result's old limbs before it asks for new
// ones. The result's destructor then frees them again. So after a failure the last block that the
// thread freed is spared one more free, as are the static limbs of numbers that never had any.
#include <algorithm>
#include <array>
#include <atomic>
#include <cstdlib>
#include <new>

#include "conversions.hpp"

namespace expertagg::bindings {
namespace {

constexpr std::size_t kMostFailures = 64;  // at one time; more than a solve has threads

#ifdef __GLIBC__
[[gnu::tls_model("initial-exec")]]  // or its first use in a thread would allocate
#endif
thread_local void* last_freed = nullptr;
std::atomic<std::size_t> failures = 0;
std::array<std::atomic<void*>, kMostFailures> already_freed;
std::array<const void*, 3> static_limbs;

void* allocate_limbs(std::size_t size) {
  if (void* block = std::malloc(size)) return block;
  already_freed[failures++ % kMostFailures] = std::exchange(last_freed, nullptr);
  throw std::bad_alloc();
}

void* reallocate_limbs(void* block, std::size_t /*old_size*/, std::size_t size) {
  if (void* moved = std::realloc(block, size)) return moved;
  throw std::bad_alloc();
}

// If the block has been allocated again since, its new owner's free is skipped instead, which at
// worst leaks it.
bool is_spared(void* block) {
  if (std::ranges::find(static_limbs, block) != static_limbs.end()) return true;
  return std::ranges::any_of(already_freed, [&](std::atomic<void*>& entry) {
    void* expected = block;
    return entry == block && entry.compare_exchange_strong(expected, nullptr);
  });
}

void free_limbs(void* block, std::size_t /*size*/) {
  if (failures.load(std::memory_order_relaxed) > 0 && is_spared(block)) return;
  last_freed = block;
  std::free(block);
}

}  // namespace

// The hooks are global to the process. They use malloc as GMP's own do, so other users of GMP keep
// their numbers; hooks that one of those has set are left in place.
void throw_when_memory_runs_out() {
  decltype(&allocate_limbs) allocate = nullptr;
  decltype(&allocate_limbs) by_default = nullptr;
  decltype(&reallocate_limbs) reallocate = nullptr;
  decltype(&free_limbs) free = nullptr;
  mp_get_memory_functions(&allocate, &reallocate, &free);
  mp_set_memory_functions(nullptr, nullptr, nullptr);
  mp_get_memory_functions(&by_default, nullptr, nullptr);
  if (allocate != by_default) return mp_set_memory_functions(allocate, reallocate, free);

  const std::array<Integer, 3> zeros{Integer(), Integer(0.0), std::move(Rational().get_num())};
  for (std::size_t k = 0; k < zeros.size(); ++k) {
    if (zeros[k].get_mpz_t()->_mp_alloc == 0) static_limbs[k] = zeros[k].get_mpz_t()->_mp_d;
  }
  mp_set_memory_functions(allocate_limbs, reallocate_limbs, free_limbs);
}

}  // namespace expertagg::bindings
