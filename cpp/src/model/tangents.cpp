// Tangents are placed adaptively, since the log loss has no bound on its curvature.
#include "model/tangents.hpp"

#include <string>

#include "base/envelope.hpp"
#include "base/vectors.hpp"
#include "expertagg/errors.hpp"

namespace expertagg {
namespace {

constexpr int kMaxTangents = 100'000;
constexpr int kMaxHalvings = 400;

struct Tangent {
  Rational point;
  Line line;
};

class Placer {
 public:
  Placer(const Loss& loss, Rational eps, detail::Monitor& monitor)
      : loss_(loss), eps_(std::move(eps)), monitor_(monitor) {}

  std::vector<Line> run() {
    std::vector<Tangent> pending{near_end(1)};
    Tangent current = near_end(0);
    std::vector<Line> lines{current.line};
    // Between two tangents the excess is convex, so it is greatest where they cross.
    while (!pending.empty()) {
      monitor_.poll();
      const Tangent& next = pending.back();
      if (next.line.slope < current.line.slope) {
        const Rational corner = detail::crossing(current.line, next.line);
        if (sgn(corner) > 0 && corner < 1 && !is_close(current.line, corner)) {
          if (detail::count_of(pending) > kMaxHalvings) fail();
          pending.push_back(at((current.point + next.point) / 2));
          continue;
        }
        lines.push_back(next.line);
        if (detail::count_of(lines) > kMaxTangents) fail();
        current = next;
      }
      current.point = next.point;
      pending.pop_back();
    }
    return lines;
  }

 private:
  [[nodiscard]] Tangent at(const Rational& point) const { return {point, loss_.tangent(point)}; }
  [[nodiscard]] bool is_close(const Line& line, const Rational& x) const {
    return line.at(x) - loss_.risk(x).low <= eps_;
  }

  [[nodiscard]] Tangent near_end(int end) const {
    for (int halvings = 1; halvings <= kMaxHalvings; ++halvings) {
      const Rational distance = Rational(1) >> halvings;
      Tangent tangent = at(end == 0 ? distance : Rational(1 - distance));
      if (is_close(tangent.line, end)) return tangent;
    }
    fail();
  }

  [[noreturn]] void fail() const {
    throw InputError("no " + std::to_string(kMaxTangents) + " tangents come within eps = " +
                     detail::brief(eps_) + " of this loss; use a larger eps");
  }

  const Loss& loss_;
  Rational eps_;
  detail::Monitor& monitor_;
};

}  // namespace

std::vector<Line> detail::place_tangents(const Loss& loss, const Rational& eps, Monitor& monitor) {
  if (sgn(eps) <= 0) throw InputError("an envelope of tangents needs eps > 0");
  return Placer(loss, eps, monitor).run();
}

std::vector<Line> upper_envelope(const Loss& loss, const Rational& eps, const Control& control) {
  detail::Monitor monitor(control);
  return detail::place_tangents(loss, eps, monitor);
}

}  // namespace expertagg
