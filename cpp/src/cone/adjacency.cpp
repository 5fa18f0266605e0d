#include "cone/adjacency.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <numeric>
#include <span>

#include "base/kernels.hpp"
#include "base/vectors.hpp"

namespace expertagg::detail {
namespace {

using Bits = std::uint64_t;

// Calls visit(index) for each bit of a word.
template <class Visit>
void for_each_bit(Bits word, int offset, const Visit& visit) {
  for (; word != 0; word &= word - 1) visit(offset + std::countr_zero(word));
}

// Swaps ever smaller blocks across the diagonal.
void transpose(std::array<Bits, 64>& square) {
  Bits mask = 0xFFFF'FFFF;
  for (unsigned half = 32; half > 0; half /= 2, mask ^= mask << half) {
    for (unsigned first = 0; first < 64; first += 2 * half) {
      for (unsigned k = first; k < first + half; ++k) {
        const Bits change = ((square[k] >> half) ^ square[k + half]) & mask;
        square[k] ^= change << half;
        square[k + half] ^= change;
      }
    }
  }
}

// The supports by ray, and the same bits by constraint.
class Table {
 public:
  Table(const Bits* words, int stride, int constraints, int rays)
      : words_(words),
        stride_(stride),
        used_((constraints + 63) / 64),
        rays_(rays),
        holders_(std::size_t{64} * used_ * ray_words()) {
    std::array<Bits, 64> square{};
    for (int first = 0; first < rays; first += 64) {
      for (int w = 0; w < used_; ++w) {
        for (int k = 0; k < 64; ++k) square[k] = first + k < rays ? ray(first + k)[w] : 0;
        transpose(square);
        for (int k = 0; k < 64; ++k) holders_[offset(64 * w + k) + first / 64] = square[k];
      }
    }
  }

  [[nodiscard]] int rays() const { return rays_; }
  [[nodiscard]] int used() const { return used_; }
  [[nodiscard]] int ray_words() const { return (rays_ + 63) / 64; }
  [[nodiscard]] const Bits* ray(int index) const {
    return words_ + static_cast<std::size_t>(index) * stride_;
  }
  [[nodiscard]] const Bits* holders(int constraint) const { return &holders_[offset(constraint)]; }
  void count_differences(int centre, int* sizes) const {
    count_outside(ray(centre), words_, stride_, used_, rays_, sizes);
  }

 private:
  [[nodiscard]] std::size_t offset(int constraint) const {
    return static_cast<std::size_t>(constraint) * ray_words();
  }

  const Bits* words_;
  int stride_;
  int used_;  // words of each ray that hold constraints
  int rays_;
  std::vector<Bits> holders_;
};

// For a ray p, let D(q) be the constraints on which q is positive and p is not. Then q is a
// neighbour of p exactly when no other D lies within D(q). The rays are taken by rising size of D.
// Each one that is left is a neighbour, and removes all rays whose D contains its own.
class Neighbours {
 public:
  explicit Neighbours(const Table& table)
      : table_(table),
        sizes_(table.rays()),
        near_(table.rays()),
        order_(table.rays()),
        difference_(table.used()) {}

  // The neighbours of `centre` that have the other sign. Neighbours share at least dimension - 2
  // zeros, which bounds |D|.
  std::vector<int> of(int centre, const std::vector<int>& signs, int most_positive) {
    const Bits* own = table_.ray(centre);
    table_.count_differences(centre, sizes_.data());
    int cap = most_positive;
    for (int w = 0; w < table_.used(); ++w) cap -= std::popcount(own[w]);
    int count = 0;
    for (int q = 0; q < table_.rays(); ++q) {
      near_[count] = q;
      count += static_cast<int>(sizes_[q] <= cap);
    }
    int rivals = sort_near(count, cap, signs, -signs[centre]);

    std::vector<int> found;
    for (int k = 0; rivals > 0; ++k) {
      const int q = order_[k];
      rivals -= static_cast<int>(signs[q] == -signs[centre]);
      if (q == centre || ((standing_[q / 64] >> (q % 64)) & 1U) == 0) continue;
      if (signs[q] == -signs[centre]) found.push_back(q);
      standing_[q / 64] ^= Bits{1} << (q % 64);
      for (int w = 0; w < table_.used(); ++w) difference_[w] = table_.ray(q)[w] & ~own[w];
      strike_out();
    }
    return found;
  }

 private:
  // A counting sort. Returns how many have the wanted sign.
  int sort_near(int count, int cap, const std::vector<int>& signs, int wanted) {
    const std::span<const int> near(near_.data(), count);
    starts_.assign(cap + 2, 0);
    standing_.assign(table_.ray_words(), 0);
    int rivals = 0;
    for (const int q : near) {
      ++starts_[sizes_[q] + 1];
      rivals += static_cast<int>(signs[q] == wanted);
      standing_[q / 64] |= Bits{1} << (q % 64);
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (const int q : near) order_[starts_[sizes_[q]]++] = q;
    return rivals;
  }

  // Removes the rays whose D contains `difference_`. A few of its constraints filter the rays
  // first, and those that pass get a full check.
  void strike_out() {
    suspects_ = standing_;
    const int words = table_.ray_words();
    for (int w = 0; w < table_.used(); ++w) {
      if (difference_[w] == 0) continue;
      const Bits* first = table_.holders(64 * w + std::countr_zero(difference_[w]));
      const Bits* last = table_.holders(64 * w + 63 - std::countl_zero(difference_[w]));
      Bits* suspects = suspects_.data();
#pragma omp simd
      for (int k = 0; k < words; ++k) suspects[k] &= first[k] & last[k];
    }
    for (int k = 0; k < words; ++k) {
      for_each_bit(suspects_[k], 64 * k, [&](int q) {
        const Bits* support = table_.ray(q);
        for (int w = 0; w < table_.used(); ++w) {
          if ((difference_[w] & ~support[w]) != 0) return;
        }
        standing_[k] ^= Bits{1} << (q % 64);
      });
    }
  }

  const Table& table_;
  std::vector<int> sizes_;
  std::vector<int> near_;
  std::vector<int> order_;
  std::vector<int> starts_;
  std::vector<Bits> difference_;
  std::vector<Bits> standing_;
  std::vector<Bits> suspects_;
};

}  // namespace

void Supports::mark(int ray) {
  words_[at(ray) + (constraints_ - 1) / 64] |= Bits{1} << ((constraints_ - 1) % 64);
}

void Supports::add_union(int first, int second) {
  add_ray();
  const std::size_t added = words_.size() - stride_;
  for (int w = 0; w < stride_; ++w)
    words_[added + w] = words_[at(first) + w] | words_[at(second) + w];
}

void Supports::replace_by_last(int ray) {
  const std::size_t last = words_.size() - stride_;
  for (int w = 0; w < stride_; ++w) words_[at(ray) + w] = words_[last + w];
  words_.resize(last);
}

std::vector<std::pair<int, int>> Supports::crossing_edges(
    const std::vector<int>& signs, int dimension, const std::function<void(std::size_t)>& on_count,
    Monitor& monitor) const {
  const Table table(words_.data(), stride_, constraints_, count_of(signs));
  const int rarer = std::ranges::count(signs, 1) < std::ranges::count(signs, -1) ? 1 : -1;
  std::vector<int> centres;
  for (int ray = 0; ray < table.rays(); ++ray) {
    if (signs[ray] == rarer) centres.push_back(ray);
  }

  std::vector<std::vector<int>> found(centres.size());
  std::atomic<std::size_t> count = 0;
  // Fewer pairs than this cost less than starting a thread.
  constexpr std::size_t kThreadedPairs = 10'000;
  constexpr int kPairShares = 16;
  const int shares = centres.size() * signs.size() > kThreadedPairs ? kPairShares : 1;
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
