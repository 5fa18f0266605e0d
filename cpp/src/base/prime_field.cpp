#include "base/prime_field.hpp"

namespace expertagg::detail {
namespace {

Word nth_prime(int attempt) {
  constexpr Word kFirst = (Word{1} << 62U) - 57;
  if (attempt == 0) return kFirst;
  Integer prime = kFirst;
  for (int i = 0; i < attempt; ++i) mpz_nextprime(prime.get_mpz_t(), prime.get_mpz_t());
  return prime.get_ui();
}

}  // namespace

PrimeField::PrimeField(int attempt)
    : prime_(nth_prime(attempt)),
      prime_inverse_(prime_),
      one_(static_cast<Word>((Wide{1} << 64U) % prime_)),
      radix_squared_(static_cast<Word>(static_cast<Wide>(one_) * one_ % prime_)) {
  // Newton's iteration doubles the number of correct low bits, from 3.
  for (int i = 0; i < 5; ++i) prime_inverse_ *= 2 - prime_ * prime_inverse_;
}

Word PrimeField::inverse(Word element) const {
  if (element == one_ || element == prime_ - one_) return element;
  Word result = one_;
  for (Word exponent = prime_ - 2; exponent != 0; exponent >>= 1U) {
    if ((exponent & 1U) != 0) result = multiply(result, element);
    element = multiply(element, element);
  }
  return result;
}

}  // namespace expertagg::detail
