#include <algorithm>
#include <array>
#include <cmath>

#include "base/vectors.hpp"
#include "expertagg/errors.hpp"
#include "expertagg/trees.hpp"

namespace expertagg {
namespace {

constexpr int kRoutedRows = 1024;  // at a time

struct RoutingNode {
  const double* values;
  double cut;
  std::array<int, 3> children;  // for a value above the cut, one up to it, and a missing one
};

std::vector<RoutingNode> routing_nodes(const std::vector<Split>& tree,
                                       const std::vector<std::span<const double>>& features,
                                       std::size_t rows) {
  std::vector<RoutingNode> nodes;
  const int splits = detail::count_of(tree);
  for (const Split& split : tree) {
    const auto is_child = [&](int child) {
      return child < 0 ? child >= -1 - splits : child > detail::count_of(nodes) && child < splits;
    };
    if (!is_child(split.left) || !is_child(split.right) || std::isnan(split.cut)) {
      throw InputError("a split needs a cut, and children that are leaves or later splits");
    }
    if (split.feature < 0 || split.feature >= detail::count_of(features) ||
        features[split.feature].size() != rows) {
      throw InputError("a split needs a feature with a value for each row");
    }
    const int if_missing = split.missing_goes_left ? split.left : split.right;
    nodes.push_back(
        {features[split.feature].data(), split.cut, {split.right, split.left, if_missing}});
  }
  return nodes;
}

}  // namespace

// A block of rows descends one level at a time, so that no branch depends on a value.
void find_leaves(const std::vector<Split>& tree,
                 const std::vector<std::span<const double>>& features,
                 std::span<std::int64_t> leaves) {
  const std::vector<RoutingNode> nodes = routing_nodes(tree, features, leaves.size());
  std::ranges::fill(leaves, 0);
  if (nodes.empty()) return;
  std::array<std::size_t, kRoutedRows> rows{};
  std::array<int, kRoutedRows> places{};
  for (std::size_t start = 0; start < leaves.size(); start += kRoutedRows) {
    std::size_t moving = std::min<std::size_t>(kRoutedRows, leaves.size() - start);
    for (std::size_t k = 0; k < moving; ++k) rows[k] = start + k;
    places.fill(0);
    while (moving > 0) {
      std::size_t kept = 0;
      for (std::size_t k = 0; k < moving; ++k) {
        const std::size_t row = rows[k];
        const RoutingNode& node = nodes[places[k]];
        const double value = node.values[row];
        const int way =
            static_cast<int>(value <= node.cut) + 2 * static_cast<int>(std::isnan(value));
        const int child = node.children[way];
        leaves[row] = -1 - child;
        rows[kept] = row;
        places[kept] = child;
        kept += static_cast<std::size_t>(child >= 0);
      }
      moving = kept;
    }
  }
}

}  // namespace expertagg
