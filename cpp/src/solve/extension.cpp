#include "solve/extension.hpp"

#include <map>
#include <string>

#include "expertagg/errors.hpp"

namespace expertagg::detail {

Extension::Extension(const std::vector<Sparse<Rational>>& combinations, int inputs)
    : by_input_(inputs) {
  Sparse<Rational> all;
  for (const Sparse<Rational>& combination : combinations)
    all.insert(all.end(), combination.begin(), combination.end());
  Sparse<Integer> numerators = cleared(all, &denominator_);
  auto next = numerators.begin();
  for (int report = 0; report < count_of(combinations); ++report) {
    for (const auto end = next + count_of(combinations[report]); next != end; ++next) {
      if (next->first < 0 || next->first >= inputs)
        throw InputError("there is no report " + std::to_string(next->first));
      by_input_[next->first].emplace_back(report, std::move(next->second));
    }
  }
}

Sparse<Rational> Extension::lottery(const Sparse<Integer>& column, const Integer& scale) const {
  std::map<int, Integer> values;
  for (const auto& [input, chance] : column) {
    for (const auto& [report, numerator] : by_input_[input]) {
      mpz_addmul(values[report].get_mpz_t(), chance.get_mpz_t(), numerator.get_mpz_t());
    }
  }
  Sparse<Integer> positive;
  Integer total;
  for (auto& [report, value] : values) {
    if (sgn(value) < 0) return {};
    total += value;
    if (sgn(value) > 0) positive.emplace_back(report, std::move(value));
  }
  return total == denominator_ * scale ? divided(positive, total) : Sparse<Rational>();
}

}  // namespace expertagg::detail
