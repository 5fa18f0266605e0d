#pragma once

#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

#include "base/monitor.hpp"

namespace expertagg::detail {

/// For each extreme ray of a cone, the set of constraints on which it is positive, as bits.
class Supports {
 public:
  explicit Supports(int most_constraints) : stride_(most_constraints / 64 + 1) {}

  void add_constraint() { ++constraints_; }
  /// Makes the ray positive on the newest constraint.
  void mark(int ray);
  void add_ray() { words_.resize(words_.size() + stride_); }
  void add_union(int first, int second);
  void replace_by_last(int ray);

  /// The pairs (ray of sign 1, ray of sign -1) that span a two-dimensional face, in a pointed cone
  /// of this dimension. `on_count` is called with the number found so far, and may throw.
  std::vector<std::pair<int, int>> crossing_edges(const std::vector<int>& signs, int dimension,
                                                  const std::function<void(std::size_t)>& on_count,
                                                  Monitor& monitor) const;

 private:
  [[nodiscard]] std::size_t at(int ray) const { return static_cast<std::size_t>(ray) * stride_; }

  int stride_;
  int constraints_ = 0;
  std::vector<std::uint64_t> words_;
};

}  // namespace expertagg::detail
