#include "base/vectors.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <sstream>

namespace expertagg::detail {
namespace {

void widen(Integer& multiple, const Integer& denominator) {
  if (mpz_divisible_p(multiple.get_mpz_t(), denominator.get_mpz_t()) == 0) {
    multiple = lcm(multiple, denominator);
  }
}

Integer over(const Rational& value, const Integer& denominator) {
  if (value.get_den() == denominator) return value.get_num();
  return value.get_num() * (denominator / value.get_den());
}

// Brings `sum` to a denominator that `factor` divides, and returns the factor's numerator there.
Integer align(Scaled& sum, const Rational& factor) {
  Integer common = sum.denominator;
  widen(common, factor.get_den());
  if (common != sum.denominator) {
    const Integer growth = common / sum.denominator;
    for (Integer& numerator : sum.numerators) numerator *= growth;
    sum.denominator = common;
  }
  return over(factor, common);
}

}  // namespace

std::vector<double> Scaled::estimates() const {
  std::vector<double> values(numerators.size());
  for (int i = 0; i < size(); ++i) values[i] = quotient(numerators[i], denominator);
  return values;
}

Sparse<Rational> Scaled::entries() const { return divided(nonzeros(numerators), denominator); }

double quotient(const Integer& numerator, const Integer& denominator) {
  long top = 0;
  long bottom = 0;
  const double mantissa = mpz_get_d_2exp(&top, numerator.get_mpz_t()) /
                          mpz_get_d_2exp(&bottom, denominator.get_mpz_t());
  return std::ldexp(mantissa, static_cast<int>(std::clamp(top - bottom, -1000L, 1000L)));
}

double estimate(const Rational& value) { return quotient(value.get_num(), value.get_den()); }

double nearest_double(const Rational& value) {
  constexpr double kGreatest = 0x1p1000;
  if (abs(value) >= kGreatest) return sgn(value) * kGreatest;
  const double inner = value.get_d();  // GMP rounds towards zero
  const double outer = std::nextafter(inner, sgn(value) * kGreatest);
  const int side = cmp(abs(value - inner), abs(outer - value));
  const bool is_even = std::bit_cast<std::uint64_t>(inner) % 2 == 0;
  return side < 0 || (side == 0 && is_even) ? inner : outer;
}

Rational exactly(double value) { return std::isfinite(value) ? Rational(value) : Rational(0); }

Rational to_digits(const Rational& value, int digits) {
  if (sgn(value) == 0) return 0;
  const int places =
      digits - 1 - static_cast<int>(std::floor(std::log10(std::abs(estimate(value)))));
  Integer power;
  mpz_ui_pow_ui(power.get_mpz_t(), 10, std::abs(places));
  const Rational unit = places < 0 ? Rational(power) : ratio(1, power);
  return sgn(value) * Integer(abs(value) / unit + Rational(1, 2)) * unit;
}

std::string brief(const Rational& value) {
  std::ostringstream text;
  text << estimate(value);
  return text.str();
}

double largest_magnitude(std::span<const double> values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return largest;
}

Integer largest_magnitude(const Sparse<Integer>& values) {
  Integer largest;
  for (const auto& entry : values) {
    if (mpz_cmpabs(entry.second.get_mpz_t(), largest.get_mpz_t()) > 0) largest = abs(entry.second);
  }
  return largest;
}

Scaled negated(Scaled vector) {
  for (Integer& numerator : vector.numerators) numerator = -numerator;
  return vector;
}

std::vector<Rational> to_dense(const Sparse<Rational>& values, int size) {
  std::vector<Rational> result(size);
  for (const auto& [index, value] : values) result[index] = value;
  return result;
}

Scaled scaled(const std::vector<Rational>& values) {
  Scaled result;
  for (const Rational& value : values) widen(result.denominator, value.get_den());
  result.numerators.reserve(values.size());
  for (const Rational& value : values) result.numerators.push_back(over(value, result.denominator));
  return result;
}

Scaled scaled(const Sparse<Rational>& values, int size) {
  Scaled result{std::vector<Integer>(size)};
  for (auto& [index, numerator] : cleared(values, &result.denominator)) {
    result.numerators[index] = std::move(numerator);
  }
  return result;
}

Sparse<Integer> cleared(const Sparse<Rational>& values, Integer* multiple) {
  Integer common = 1;
  for (const auto& entry : values) widen(common, entry.second.get_den());
  Sparse<Integer> result;
  result.reserve(values.size());
  for (const auto& [index, value] : values) result.emplace_back(index, over(value, common));
  *multiple = common;
  return result;
}

Sparse<Rational> divided(const Sparse<Integer>& values, const Integer& denominator) {
  // Products cost far less than long gcds, and one gcd with the product of all the values gives
  // every factor that any of them shares with the denominator.
  constexpr std::size_t kLongLimbs = 8;
  Integer shared = denominator;
  if (mpz_size(denominator.get_mpz_t()) > kLongLimbs) {
    Integer product = 1;
    for (const auto& entry : values) product = product * entry.second % denominator;
    shared = gcd(product, denominator);
  }
  Sparse<Rational> result;
  result.reserve(values.size());
  Integer factor;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (k == 0 || values[k].second != values[k - 1].second) factor = gcd(values[k].second, shared);
    Rational& value = result.emplace_back(values[k].first, 0).second;
    mpz_divexact(value.get_num_mpz_t(), values[k].second.get_mpz_t(), factor.get_mpz_t());
    mpz_divexact(value.get_den_mpz_t(), denominator.get_mpz_t(), factor.get_mpz_t());
  }
  return result;
}

Sparse<Integer> nonzeros(const std::vector<Integer>& values) {
  Sparse<Integer> result;
  for (int i = 0; i < count_of(values); ++i) {
    if (sgn(values[i]) != 0) result.emplace_back(i, values[i]);
  }
  return result;
}

Sparse<Integer> nonzeros(std::vector<Integer>&& values) {
  std::vector<Integer> own = std::move(values);
  Sparse<Integer> result;
  result.reserve(std::ranges::count_if(own, [](const Integer& value) { return sgn(value) != 0; }));
  for (int i = 0; i < count_of(own); ++i) {
    if (sgn(own[i]) != 0) result.emplace_back(i, std::move(own[i]));
  }
  return result;
}

Sparse<Integer> primitive(const std::vector<Integer>& values) {
  Sparse<Integer> result = nonzeros(values);
  Integer divisor = 0;
  for (const auto& entry : result) {
    divisor = gcd(divisor, entry.second);
    if (divisor == 1) return result;
  }
  for (auto& entry : result) entry.second /= divisor;
  return result;
}

Integer dot(const std::vector<Integer>& dense, const Sparse<Integer>& sparse) {
  Integer sum;
  for (const auto& [index, value] : sparse) {
    mpz_addmul(sum.get_mpz_t(), dense[index].get_mpz_t(), value.get_mpz_t());
  }
  return sum;
}

Rational dot(const std::vector<Rational>& dense, const Sparse<Rational>& sparse) {
  Rational sum;
  for (const auto& [index, value] : sparse) sum += value * dense[index];
  return sum;
}

Rational dot(const Scaled& dense, const Sparse<Integer>& sparse) {
  return ratio(dot(dense.numerators, sparse), dense.denominator);
}

Rational dot(const Scaled& dense, const Sparse<Rational>& sparse) {
  Integer multiple;
  const Integer sum = dot(dense.numerators, cleared(sparse, &multiple));
  return ratio(sum, dense.denominator * multiple);
}

void add_multiple(Scaled& sum, const Rational& factor, const Scaled& term) {
  if (sgn(factor) == 0) return;
  const Integer multiple = align(sum, factor / term.denominator);
  for (int i = 0; i < term.size(); ++i) {
    mpz_addmul(sum.numerators[i].get_mpz_t(), multiple.get_mpz_t(), term.numerators[i].get_mpz_t());
  }
}

void add_multiple(Scaled& sum, const Rational& factor, const Sparse<Integer>& term) {
  if (sgn(factor) == 0) return;
  const Integer multiple = align(sum, factor);
  for (const auto& [index, value] : term) {
    mpz_addmul(sum.numerators[index].get_mpz_t(), multiple.get_mpz_t(), value.get_mpz_t());
  }
}

}  // namespace expertagg::detail
