#pragma once

#include "expertagg/rational.hpp"

namespace expertagg::detail {

/// The widest type that GMP takes. On macOS, `std::uint64_t` is a different type, which it refuses.
using Word = unsigned long;
static_assert(sizeof(Word) == 8, "modular arithmetic needs a 64-bit unsigned long");

/// Arithmetic modulo a 62-bit prime. Elements are in Montgomery form, so that the product of an
/// element and a plain residue is a plain residue.
class PrimeField {
 public:
  /// Each attempt has a prime of its own.
  explicit PrimeField(int attempt = 0);

  [[nodiscard]] Word prime() const { return prime_; }
  [[nodiscard]] Word residue(const Integer& value) const {
    return mpz_fdiv_ui(value.get_mpz_t(), prime_);
  }
  [[nodiscard]] Word element(const Integer& value) const {
    return value == 1 ? one_ : multiply(residue(value), radix_squared_);
  }
  [[nodiscard]] Word one() const { return one_; }

  [[nodiscard]] Word add(Word a, Word b) const { return subtract(a, prime_ - b); }
  [[nodiscard]] Word subtract(Word a, Word b) const { return a >= b ? a - b : a + prime_ - b; }
  [[nodiscard]] Word multiply(Word a, Word b) const {
    const Wide product = static_cast<Wide>(a) * b;
    const Word multiple = static_cast<Word>(product) * prime_inverse_;
    return subtract(static_cast<Word>(product >> 64U),
                    static_cast<Word>((static_cast<Wide>(multiple) * prime_) >> 64U));
  }
  [[nodiscard]] Word inverse(Word element) const;

 private:
  using Wide = __uint128_t;

  Word prime_;
  Word prime_inverse_;  // modulo 2^64
  Word one_;
  Word radix_squared_;
};

}  // namespace expertagg::detail
