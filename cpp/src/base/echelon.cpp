#include "base/echelon.hpp"

#include <algorithm>

#include "base/scramble.hpp"
#include "base/vectors.hpp"

namespace expertagg::detail {
namespace {

Word entry_of(const Sparse<Word>& row, int index) {
  const auto found = std::ranges::lower_bound(row, index, {}, &std::pair<int, Word>::first);
  return found != row.end() && found->first == index ? found->second : 0;
}

}  // namespace

Echelon::Echelon(int dimension, PrimeField field)
    : field_(field), rows_(dimension), holders_(dimension), probe_(dimension), sums_(dimension) {
  for (int i = 0; i < dimension; ++i) {
    probe_[i] = scramble(scramble(field.prime() + i)) % field.prime();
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

  std::vector<int> touched;
  const auto subtract = [&](int index, Word amount) {
    if (sums_[index] == 0) touched.push_back(index);
    sums_[index] = field_.subtract(sums_[index], amount);
  };
  for (const auto& [index, value] : vector) {
    subtract(index, field_.subtract(0, value));
    for (const auto& [other, entry] : rows_[index]) subtract(other, field_.multiply(value, entry));
    work_ += rows_[index].size();
  }
  std::ranges::sort(touched);
  Sparse<Word> row;
  for (const int index : touched) {
    if (sums_[index] != 0) row.emplace_back(index, std::exchange(sums_[index], 0));
  }
  // The coordinate that fewest rows hold keeps them sparse.
  const auto [lead, value] =
      std::ranges::min(row, {}, [&](const auto& entry) { return holders_[entry.first].size(); });
  const Word shift = field_.multiply(product, field_.inverse(value));
  probe_[lead] = field_.subtract(probe_[lead], shift);
  std::vector<int>& holders = holders_[lead];
  std::ranges::sort(holders);
  holders.erase(std::unique(holders.begin(), holders.end()), holders.end());
  for (const int other : holders) {
    probe_[other] = field_.add(probe_[other], field_.multiply(entry_of(rows_[other], lead), shift));
  }
  pivot(std::move(row), lead);
  return true;
}

void Echelon::pivot(Sparse<Word> row, int lead) {
  const Word inverse = field_.inverse(entry_of(row, lead));
  for (auto& [index, value] : row) {
    value = field_.multiply(value, inverse);
    if (index != lead) holders_[index].push_back(lead);
  }
  rows_[lead] = std::move(row);
  for (const int other : std::exchange(holders_[lead], {})) eliminate(other, lead);
}

void Echelon::eliminate(int from, int lead) {
  Sparse<Word>& row = rows_[from];
  const Word multiple = entry_of(row, lead);
  if (multiple == 0) return;
  merged_.clear();
  auto own = row.begin();
  for (const auto& [index, value] : rows_[lead]) {
    while (own != row.end() && own->first < index) merged_.push_back(*own++);
    const bool is_held = own != row.end() && own->first == index;
    if (!is_held) holders_[index].push_back(from);
    const Word rest =
        field_.subtract(is_held ? (own++)->second : 0, field_.multiply(multiple, value));
    if (rest != 0) merged_.emplace_back(index, rest);
  }
  merged_.insert(merged_.end(), own, row.end());
  row = merged_;
  work_ += row.size();
}

// Each coordinate in turn replaces the latest leading coordinate that it can, if that one comes
// after it.
std::vector<int> Echelon::leading_coordinates(Monitor& monitor) && {
  std::vector<int> leads;
  for (int index = 0; index < count_of(rows_); ++index) {
    int latest = index;
    for (const int other : holders_[index]) {
      if (other > latest && entry_of(rows_[other], index) != 0) latest = other;
    }
    if (latest > index) {
      monitor.poll();
      pivot(std::exchange(rows_[latest], {}), index);
    }
    if (!rows_[index].empty()) leads.push_back(index);
  }
  return leads;
}

}  // namespace expertagg::detail
