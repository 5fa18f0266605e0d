#include "solve/magnified_loss.hpp"

#include <cmath>

#include "expertagg/errors.hpp"

namespace expertagg::detail {
namespace {

// The floats' tolerances suit a gain near the first of these, and still work down to the second.
constexpr double kUsualGain = 0.05;
constexpr double kLeastPlainGain = 1e-4;
// A gain under this share of the loss is lost in the rounding of its estimates.
constexpr double kLeastVisibleGain = 1e-12;

// The new risk is 2^bits (risk - line).
struct Magnifier {
  Line line;
  int bits = 0;
};

int magnifying_bits(const Task& task) {
  const double constant = task.loss.estimate(estimate(task.model.base_rate));
  const double gain = plausible_gain(task);
  if (!(kLeastVisibleGain * std::abs(constant) < gain && gain < kLeastPlainGain)) return 0;
  return std::ilogb(kUsualGain) - std::ilogb(gain);
}

// The result refers to both arguments.
Loss magnified(const Loss& loss, const Magnifier& by) {
  return {.estimate = [&, intercept = estimate(by.line.intercept), slope = estimate(by.line.slope),
                       factor = std::ldexp(1.0, by.bits)](
                          double p) { return factor * (loss.estimate(p) - intercept - slope * p); },
          .risk =
              [&](const Rational& p) {
                const Interval risk = loss.risk(p);
                const Rational under = by.line.at(p);
                return Interval{(risk.low - under) << by.bits, (risk.high - under) << by.bits};
              },
          .tangent =
              [&](const Rational& p) {
                const Line tangent = loss.tangent(p);
                return Line{(tangent.intercept - by.line.intercept) << by.bits,
                            (tangent.slope - by.line.slope) << by.bits};
              },
          .is_rational = loss.is_rational,
          .is_thread_safe = loss.is_thread_safe};
}

// Scales the proof back to the original loss. The subtracted line is added to psi.
void restore(Incumbent& found, const Magnifier& by, const Rational& base_rate) {
  if (!found.proof) return;
  *found.bound = (*found.bound >> by.bits) + by.line.at(base_rate);
  for (auto& entry : found.proof->prices) entry.second >>= by.bits;
  for (Line& psi_line : found.proof->labels) {
    psi_line = {(psi_line.intercept >> by.bits) + by.line.intercept,
                (psi_line.slope >> by.bits) + by.line.slope};
  }
  for (SupportingLine& line : found.proof->lines) {
    line.slope >>= by.bits;
    line.intercept >>= by.bits;
    line.denominator <<= by.bits;
  }
}

}  // namespace

void solve_magnified(const Task& task, Incumbent& incumbent,
                     const std::function<void(const Task&, Incumbent&)>& solver) {
  const Rational& base_rate = task.model.base_rate;
  const int bits = sgn(base_rate) > 0 && base_rate < 1 ? magnifying_bits(task) : 0;
  if (bits == 0) return solver(task, incumbent);
  const Line tangent = task.loss.tangent(base_rate);
  const Magnifier by{{exactly(estimate(tangent.intercept)), exactly(estimate(tangent.slope))},
                     bits};
  const Loss loss = magnified(task.loss, by);
  Incumbent found;
  if (!incumbent.pieces.empty()) found.offer(incumbent.pieces, loss);
  const auto hand_back = [&] {
    restore(found, by, base_rate);
    incumbent.rays = std::move(found.rays);
    incumbent.adopt(std::move(found), task.loss);
  };
  try {
    solver({task.model, task.target, loss, task.eps << bits, task.monitor}, found);
  } catch (const TimeLimitError&) {
    hand_back();
    throw;
  }
  hand_back();
}

}  // namespace expertagg::detail
