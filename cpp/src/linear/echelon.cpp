#include "linear/echelon.hpp"

#include <algorithm>

#include "numeric/scramble.hpp"
#include "numeric/vectors.hpp"

namespace expertagg::detail {

Echelon::Echelon(int dimension, PrimeField field)
    : field_(field), rows_(dimension), probe_(dimension) {
  for (int i = 0; i < dimension; ++i) {
    probe_[i] = scramble(scramble(field.prime() + i)) % field.prime();
  }
}

void Echelon::subtract(std::vector<Word>& row, Word multiple,
                       const std::vector<Word>& other) const {
  for (std::size_t i = 0; i < row.size(); ++i) {
    if (other[i] != 0) row[i] = field_.subtract(row[i], field_.multiply(multiple, other[i]));
  }
}

Word Echelon::probe(const Sparse<Word>& vector) const {
  Word product = 0;
  for (const auto& [index, value] : vector) {
    product = field_.add(product, field_.multiply(value, probe_[index]));
  }
  return product;
}

bool Echelon::insert(const Sparse<Word>& vector) {
  const Word product = probe(vector);
  if (product == 0) return false;

  std::vector<Word> row(rows_.size());
  for (const auto& [index, value] : vector) row[index] = value;
  for (const auto& [index, value] : vector) {
    if (!rows_[index].empty()) subtract(row, value, rows_[index]);
  }
  const auto lead =
      std::find_if(row.begin(), row.end(), [](Word x) { return x != 0; }) - row.begin();
  const Word inverse = field_.inverse(row[lead]);
  for (Word& value : row) value = field_.multiply(value, inverse);

  const Word shift = field_.multiply(product, inverse);
  probe_[lead] = field_.subtract(probe_[lead], shift);
  for (int i = 0; i < count_of(rows_); ++i) {
    if (rows_[i].empty() || rows_[i][lead] == 0) continue;
    probe_[i] = field_.add(probe_[i], field_.multiply(rows_[i][lead], shift));
    subtract(rows_[i], rows_[i][lead], row);
  }
  rows_[lead] = std::move(row);
  return true;
}

std::vector<int> Echelon::leading_coordinates() const {
  std::vector<int> leads;
  for (int i = 0; i < count_of(rows_); ++i) {
    if (!rows_[i].empty()) leads.push_back(i);
  }
  return leads;
}

}  // namespace expertagg::detail
