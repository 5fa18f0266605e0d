#pragma once

#include <vector>

#include "expertagg/rational.hpp"

namespace expertagg::detail {

/// The maximum of some lines: a convex, piecewise linear function.
class Envelope {
 public:
  /// There must be at least one line.
  explicit Envelope(const std::vector<Line>& lines);

  [[nodiscard]] Rational at(const Rational& x) const { return pieces_[piece_at(x)].at(x); }
  /// The index, among the lines given, of one that is highest at x.
  [[nodiscard]] int line_at(const Rational& x) const { return origins_[piece_at(x)]; }

  /// The lines that show, by rising slope, and the points where one gives way to the next.
  [[nodiscard]] const std::vector<Line>& pieces() const { return pieces_; }
  [[nodiscard]] const std::vector<Rational>& corners() const { return corners_; }

 private:
  [[nodiscard]] int piece_at(const Rational& x) const;

  std::vector<Line> pieces_;
  std::vector<int> origins_;
  std::vector<Rational> corners_;
};

/// Where two lines of different slopes meet.
Rational crossing(const Line& first, const Line& second);

}  // namespace expertagg::detail
