#pragma once

#include <vector>

#include "base/monitor.hpp"
#include "base/prime_field.hpp"

namespace expertagg::detail {

/// Picks independent vectors from a long stream, modulo a prime. Those it accepts are independent
/// over the rationals; one it refuses is dependent, but for a chance near 2^-62.
class Echelon {
 public:
  Echelon(int dimension, PrimeField field);

  /// The indices must increase. Refusing a vector costs only its length.
  bool insert(const Sparse<Word>& vector);
  [[nodiscard]] bool spans(const Sparse<Word>& vector) const { return probe(vector) == 0; }
  /// How many entries it has written. This grows with the cube of the rank unless they are sparse.
  [[nodiscard]] std::size_t work() const { return work_; }

  /// The earliest coordinates on which the accepted vectors are independent, increasing.
  [[nodiscard]] std::vector<int> leading_coordinates(Monitor& monitor) &&;

 private:
  [[nodiscard]] Word probe(const Sparse<Word>& vector) const;
  void pivot(Sparse<Word> row, int lead);
  void eliminate(int from, int lead);

  PrimeField field_;
  std::vector<Sparse<Word>> rows_;         // reduced, by leading coordinate; empty where none leads
  std::vector<std::vector<int>> holders_;  // by coordinate: rows that have, or once had, an entry
  std::vector<Word> probe_;                // a random vector orthogonal to all rows
  std::vector<Word> sums_;                 // zeros, between calls
  Sparse<Word> merged_;
  std::size_t work_ = 0;
};

}  // namespace expertagg::detail
