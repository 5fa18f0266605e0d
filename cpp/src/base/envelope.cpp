#include "base/envelope.hpp"

#include <algorithm>
#include <numeric>

namespace expertagg::detail {

Rational crossing(const Line& first, const Line& second) {
  return (first.intercept - second.intercept) / (second.slope - first.slope);
}

Envelope::Envelope(const std::vector<Line>& lines) {
  std::vector<int> order(lines.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) {
    if (lines[a].slope != lines[b].slope) return lines[a].slope < lines[b].slope;
    return lines[a].intercept > lines[b].intercept;
  });
  for (const int index : order) {
    const Line& line = lines[index];
    if (!pieces_.empty()) {
      if (pieces_.back().slope == line.slope) continue;
      Rational corner = crossing(pieces_.back(), line);
      while (!corners_.empty() && corner <= corners_.back()) {
        corners_.pop_back();
        pieces_.pop_back();
        origins_.pop_back();
        corner = crossing(pieces_.back(), line);
      }
      corners_.push_back(std::move(corner));
    }
    pieces_.push_back(line);
    origins_.push_back(index);
  }
}

int Envelope::piece_at(const Rational& x) const {
  return static_cast<int>(std::lower_bound(corners_.begin(), corners_.end(), x) - corners_.begin());
}

}  // namespace expertagg::detail
