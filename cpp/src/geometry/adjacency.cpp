// Seen from ray p, let D(q) be the constraints on which q is positive and p is not. Then q is a
// neighbour of p exactly when no other D lies within D(q). Taking the rays by rising size of D,
// each need only be compared with the few neighbours found before it.
#include "geometry/adjacency.hpp"

#include <algorithm>
#include <atomic>
#include <bit>
#include <numeric>

#include "numeric/kernels.hpp"
#include "numeric/vectors.hpp"

namespace expertagg::detail {
namespace {

using Bits = std::uint64_t;

struct Table {
  const Bits* words;
  int stride;
  int used;  // words of each ray that hold constraints
  int rays;

  [[nodiscard]] const Bits* ray(int index) const { return words + static_cast<std::size_t>(index) * stride; }
};

class Neighbours {
 public:
  explicit Neighbours(const Table& table) : table_(table), sizes_(table.rays), order_(table.rays) {}

  // Those of the wanted sign. Neighbours share at least dimension - 2 zeros, which caps |D|.
  std::vector<int> of(int centre, const std::vector<int>& signs, int most_positive) {
    const Bits* own = table_.ray(centre);
    count_outside(own, table_.words, table_.stride, table_.used, table_.rays, sizes_.data());
    int cap = most_positive;
    for (int w = 0; w < table_.used; ++w) cap -= std::popcount(own[w]);
    int largest = 0;
    for (int q = 0; q < table_.rays; ++q) {
      if (signs[q] == -signs[centre] && sizes_[q] <= cap) largest = std::max(largest, sizes_[q]);
    }
    const int count = sort_up_to(largest);

    std::vector<int> found;
    minimal_.clear();
    for (int k = 0; k < count; ++k) {
      const int q = order_[k];
      if (sizes_[q] == 0 || is_blocked(table_.ray(q))) continue;
      for (int w = 0; w < table_.used; ++w) minimal_.push_back(table_.ray(q)[w] & ~own[w]);
      if (signs[q] == -signs[centre]) found.push_back(q);
    }
    return found;
  }

 private:
  int sort_up_to(int largest) {
    starts_.assign(largest + 2, 0);
    for (const int size : sizes_) {
      if (size <= largest) ++starts_[size + 1];
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (int q = 0; q < table_.rays; ++q) {
      if (sizes_[q] <= largest) order_[starts_[sizes_[q]]++] = q;
    }
    return starts_.back();
  }

  [[nodiscard]] bool is_blocked(const Bits* support) const {
    for (std::size_t at = 0; at < minimal_.size(); at += table_.used) {
      Bits outside = 0;
      for (int w = 0; w < table_.used; ++w) outside |= minimal_[at + w] & ~support[w];
      if (outside == 0) return true;
    }
    return false;
  }

  const Table& table_;
  std::vector<int> sizes_;
  std::vector<int> order_;
  std::vector<int> starts_;
  std::vector<Bits> minimal_;
};

}  // namespace

void Supports::mark(int ray) {
  words_[at(ray) + (constraints_ - 1) / 64] |= Bits{1} << ((constraints_ - 1) % 64);
}

void Supports::add_union(int first, int second) {
  add_ray();
  const std::size_t added = words_.size() - stride_;
  for (int w = 0; w < stride_; ++w) words_[added + w] = words_[at(first) + w] | words_[at(second) + w];
}

void Supports::replace_by_last(int ray) {
  const std::size_t last = words_.size() - stride_;
  for (int w = 0; w < stride_; ++w) words_[at(ray) + w] = words_[last + w];
  words_.resize(last);
}

std::vector<std::pair<int, int>> Supports::crossing_edges(
    const std::vector<int>& signs, int dimension, const std::function<void(std::size_t)>& on_count,
    Monitor& monitor) const {
  const Table table{words_.data(), stride_, (constraints_ + 63) / 64, count_of(signs)};
  const int rarer = std::ranges::count(signs, 1) < std::ranges::count(signs, -1) ? 1 : -1;
  std::vector<int> centres;
  for (int ray = 0; ray < table.rays; ++ray) {
    if (signs[ray] == rarer) centres.push_back(ray);
  }

  std::vector<std::vector<int>> found(centres.size());
  std::atomic<std::size_t> count = 0;
  const int shares = centres.size() * signs.size() > 50'000 ? 16 : 1;
  monitor.for_each(shares, [&](int share) {
    Neighbours neighbours(table);
    for (int k = share; k < count_of(centres); k += shares) {
      monitor.poll();
      found[k] = neighbours.of(centres[k], signs, constraints_ - (dimension - 2));
      on_count(count += found[k].size());
    }
  });

  std::vector<std::pair<int, int>> edges;
  for (int k = 0; k < count_of(centres); ++k) {
    for (const int other : found[k]) {
      edges.push_back(rarer > 0 ? std::pair(centres[k], other) : std::pair(other, centres[k]));
    }
  }
  return edges;
}

}  // namespace expertagg::detail
