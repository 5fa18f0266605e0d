#include "expertagg/loss.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>

#include "base/enclosure.hpp"
#include "base/envelope.hpp"
#include "base/vectors.hpp"
#include "expertagg/errors.hpp"

namespace expertagg {
namespace {

// Far finer than the least eps of an irrational loss.
constexpr int kRiskBits = 80;

// Short bounds keep the sums that use them short.
Interval outward(const Rational& low, const Rational& high) {
  return {detail::round_down(low, kRiskBits), detail::round_up(high, kRiskBits)};
}

Line through(const Rational& without_event, const Rational& with_event) {
  const Rational intercept = detail::round_up(without_event, kRiskBits);
  return {intercept, detail::round_up(with_event, kRiskBits) - intercept};
}

Rational squared_length(const Rational& p) { return p * p + (1 - p) * (1 - p); }

}  // namespace

Loss Loss::brier() {
  return {.estimate = [](double p) { return p * (1 - p); },
          .risk =
              [](const Rational& p) {
                const Rational risk = p * (1 - p);
                return Interval{risk, risk};
              },
          .tangent =
              [](const Rational& p) {
                return Line{p * p, 1 - 2 * p};
              },
          .is_rational = true,
          .is_thread_safe = true};
}

Loss Loss::log() {
  return {
      .estimate =
          [](double p) { return p > 0 && p < 1 ? -p * std::log(p) - (1 - p) * std::log1p(-p) : 0; },
      .risk =
          [](const Rational& p) {
            if (sgn(p) == 0 || p == 1) return Interval{};
            const Interval event = detail::enclose_log(p);
            const Interval none = detail::enclose_log(1 - p);
            return outward(-p * event.high - (1 - p) * none.high,
                           -p * event.low - (1 - p) * none.low);
          },
      .tangent =
          [](const Rational& p) {
            return through(-detail::enclose_log(1 - p).low, -detail::enclose_log(p).low);
          },
      .is_rational = false,
      .is_thread_safe = true};
}

Loss Loss::spherical() {
  return {.estimate = [](double p) { return 1 - std::hypot(p, 1 - p); },
          .risk =
              [](const Rational& p) {
                const Interval length = detail::enclose_sqrt(squared_length(p));
                return outward(1 - length.high, 1 - length.low);
              },
          .tangent =
              [](const Rational& p) {
                const Rational length = detail::enclose_sqrt(squared_length(p)).high;
                return through(1 - (1 - p) / length, 1 - p / length);
              },
          .is_rational = false,
          .is_thread_safe = true};
}

Loss Loss::decision(std::vector<Line> actions) {
  if (actions.empty()) throw InputError("a decision problem needs at least one action");
  for (Line& action : actions) action = {-action.intercept, -action.slope};
  const auto utility = std::make_shared<const detail::Envelope>(actions);
  std::vector<std::pair<double, double>> rounded;
  for (const Line& piece : utility->pieces()) {
    rounded.emplace_back(-detail::estimate(piece.intercept), -detail::estimate(piece.slope));
  }
  return {.estimate =
              [rounded](double p) {
                double least = std::numeric_limits<double>::infinity();
                for (const auto& [intercept, slope] : rounded)
                  least = std::min(least, intercept + slope * p);
                return least;
              },
          .risk =
              [utility](const Rational& p) {
                const Rational risk = -utility->at(p);
                return Interval{risk, risk};
              },
          .tangent =
              [utility, actions](const Rational& p) {
                const Line& best = actions[utility->line_at(p)];
                return Line{-best.intercept, -best.slope};
              },
          .is_rational = true,
          .is_thread_safe = true};
}

Interval Loss::expected(const Distribution& distribution) const {
  Interval total;
  for (const Atom& atom : distribution.atoms()) {
    const Interval value = risk(atom.prediction);
    total.low += atom.mass * value.low;
    if (!is_rational) total.high += atom.mass * value.high;
  }
  if (is_rational) total.high = total.low;
  return total;
}

}  // namespace expertagg
