#pragma once

#include <vector>

#include "linear/prime_field.hpp"

namespace expertagg::detail {

/// Picks independent vectors from a long stream, modulo a prime. Those it accepts are independent
/// over the rationals; one it refuses is dependent, but for a chance near 2^-62.
class Echelon {
 public:
  Echelon(int dimension, PrimeField field);

  /// Refusing a vector costs only its length.
  bool insert(const Sparse<Word>& vector);
  [[nodiscard]] bool spans(const Sparse<Word>& vector) const { return probe(vector) == 0; }

  /// The earliest coordinates on which the accepted vectors are independent, increasing.
  [[nodiscard]] std::vector<int> leading_coordinates() const;

 private:
  [[nodiscard]] Word probe(const Sparse<Word>& vector) const;
  void subtract(std::vector<Word>& row, Word multiple, const std::vector<Word>& other) const;

  PrimeField field_;
  std::vector<std::vector<Word>> rows_;  // reduced, by leading coordinate; empty where none leads
  std::vector<Word> probe_;              // a random vector orthogonal to all rows
};

}  // namespace expertagg::detail
