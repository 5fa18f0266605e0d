// Where one cell, a 0/1 vector of K, lies within another, their difference is a cell too. Tables
// that cut the same features have many such differences, and each would cost an LP to find.
#pragma once

#include <unordered_set>
#include <vector>

#include "cone/ray.hpp"

namespace expertagg::detail {

class SmallCells {
 public:
  explicit SmallCells(const Model& model) : model_(model) {}

  /// The new cells that are differences of this ray and the earlier ones. Only an exact cell gives
  /// any, and none does after a number of differences in proportion to the rank.
  std::vector<RayPtr> add(const RayPtr& ray, Monitor& monitor);

 private:
  [[nodiscard]] bool is_spent() const;

  const Model& model_;
  int differences_ = 0;
  std::vector<RayPtr> least_;  // none holds another
  std::unordered_set<std::uint64_t> seen_;
};

}  // namespace expertagg::detail
