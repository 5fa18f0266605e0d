#pragma once

#include <cstdint>
#include <vector>

namespace expertagg::detail {

/// A set of states. Sets that are compared must have one capacity.
class Bitset {
 public:
  Bitset() = default;
  explicit Bitset(int capacity) : words_((capacity + 63) / 64) {}

  void insert(int index) { words_[index / 64] |= std::uint64_t{1} << (index % 64); }
  [[nodiscard]] bool contains(int index) const {
    return ((words_[index / 64] >> (index % 64)) & 1U) != 0;
  }

  [[nodiscard]] bool meets(const Bitset& other) const {
    for (std::size_t i = 0; i < words_.size(); ++i) {
      if ((words_[i] & other.words_[i]) != 0) return true;
    }
    return false;
  }

  [[nodiscard]] bool is_within(const Bitset& other) const {
    for (std::size_t i = 0; i < words_.size(); ++i) {
      if ((words_[i] & ~other.words_[i]) != 0) return false;
    }
    return true;
  }

  Bitset& operator|=(const Bitset& other) {
    for (std::size_t i = 0; i < words_.size(); ++i) words_[i] |= other.words_[i];
    return *this;
  }

 private:
  std::vector<std::uint64_t> words_;
};

}  // namespace expertagg::detail
