#include "base/reconstruct.hpp"

#include <cstdlib>

namespace expertagg::detail {
namespace {

// A fraction this much shorter than the modulus is rarely an accident.
constexpr long kSpareBits = 28;

long bits(const Integer& value) { return static_cast<long>(mpz_sizeinbase(value.get_mpz_t(), 2)); }

// Two consecutive remainders of Euclid's algorithm, and their multiples of the residue.
struct Euclid {
  Integer larger;
  Integer smaller;
  Integer earlier = 0;
  Integer multiple = 1;
  Integer scratch;

  void step() {
    mpz_tdiv_qr(scratch.get_mpz_t(), larger.get_mpz_t(), larger.get_mpz_t(), smaller.get_mpz_t());
    mpz_submul(earlier.get_mpz_t(), scratch.get_mpz_t(), multiple.get_mpz_t());
    larger.swap(smaller);
    earlier.swap(multiple);
  }

  // Lehmer's method: many steps at once, found from the leading words. It stops short of any
  // large quotient, since that is what the caller looks for.
  bool leap() {
    const long shift = bits(larger) - 60;
    if (shift <= 0) return false;
    scratch = larger >> shift;
    long top = scratch.get_si();
    scratch = smaller >> shift;
    long bottom = scratch.get_si();
    long a = 1;
    long b = 0;
    long c = 0;
    long d = 1;
    while (bottom + c > 0 && bottom + d > 0) {
      const long quotient = (top + a) / (bottom + c);
      if (quotient != (top + b) / (bottom + d) || quotient >> (kSpareBits - 2) != 0) break;
      a = std::exchange(c, a - quotient * c);
      b = std::exchange(d, b - quotient * d);
      top = std::exchange(bottom, top - quotient * bottom);
    }
    if (b == 0) return false;
    const auto transform = [&](Integer& first, Integer& second) {
      scratch = first * a + second * b;
      second = first * c + second * d;
      first.swap(scratch);
    };
    transform(larger, smaller);
    transform(earlier, multiple);
    return true;
  }
};

// A short fraction shows as one huge quotient in Euclid's algorithm.
std::optional<Integer> denominator_of(const Integer& residue, const Integer& modulus,
                                      Monitor& monitor) {
  Euclid euclid{.larger = modulus, .smaller = abs(residue)};
  while (sgn(euclid.smaller) != 0) {
    if (bits(euclid.larger) - bits(euclid.smaller) >= kSpareBits) return abs(euclid.multiple);
    if (bits(euclid.larger) > 50'000) monitor.poll();
    if (!euclid.leap()) euclid.step();
  }
  return std::nullopt;
}

}  // namespace

std::optional<Scaled> reconstruct(const std::vector<Integer>& residues, const Integer& modulus,
                                  Monitor& monitor) {
  Scaled guess{std::vector<Integer>(residues.size())};
  const Integer half = modulus / 2;
  const auto centre = [&](Integer& value) {
    mpz_fdiv_r(value.get_mpz_t(), value.get_mpz_t(), modulus.get_mpz_t());
    if (value > half) value -= modulus;
  };
  for (int i = 0; i < guess.size(); ++i) {
    if (sgn(residues[i]) == 0) continue;
    Integer& numerator = guess.numerators[i];
    numerator = residues[i] * guess.denominator;
    centre(numerator);
    if (bits(modulus) - bits(numerator) >= kSpareBits) continue;
    const std::optional<Integer> factor = denominator_of(numerator, modulus, monitor);
    if (!factor) return std::nullopt;
    guess.denominator *= *factor;
    if (bits(guess.denominator) >= bits(modulus)) return std::nullopt;
    for (int j = 0; j <= i; ++j) guess.numerators[j] *= *factor;
    centre(numerator);
  }
  return guess;
}

}  // namespace expertagg::detail
