#include "interior/facial_reduction.hpp"

#include <algorithm>
#include <cmath>

#include "base/enclosure.hpp"
#include "base/envelope.hpp"
#include "generation/bound.hpp"

namespace expertagg::detail {
namespace {

// The indices of the lines that are lowest somewhere from 0 to 1.
std::vector<int> lowest_lines(std::vector<Line> lines) {
  for (Line& line : lines) line = {-line.intercept, -line.slope};
  const Envelope envelope(lines);
  std::vector<int> shown;
  Rational left = 0;
  const auto show_until = [&](const Rational& right) {
    shown.push_back(envelope.line_at((left + right) / 2));
    left = right;
  };
  for (const Rational& corner : envelope.corners()) {
    if (sgn(corner) > 0 && corner < 1) show_until(corner);
  }
  show_until(1);
  return shown;
}

// The proof times 2^bits, rounded to short fractions. Doubles are too coarse for so large a
// multiple, and the proof's own denominator is far too long.
AbsenceProof short_multiple(AbsenceProof proof, int bits) {
  const auto shorten = [&](Scaled& vector) {
    for (Integer& entry : vector.numerators)
      entry = (entry << (bits + kShortBits)) / vector.denominator;
    vector.denominator = Integer(1) << kShortBits;
  };
  shorten(proof.prices);
  std::ranges::for_each(proof.weights, shorten);
  for (Line& line : proof.lines) {
    line = {round_down(line.intercept << bits, kShortBits),
            round_down(line.slope << bits, kShortBits)};
  }
  return proof;
}

// Extends duals on the faces to the whole cone: one set of prices for all segments, and a weight of
// either sign for each absent state.
class Completion {
 public:
  Completion(const FaceProjection& projection, const std::deque<Segment>& segments,
             std::vector<WeightedDuals> on_faces)
      : whole_(projection.whole()),
        segments_(segments),
        projection_(projection),
        on_faces_(std::move(on_faces)) {
    // Any line's value at each state's rate, less its weight there, is that state's price.
    BySegment by_state;
    for (int k = 0; k < count_of(segments); ++k) {
      std::vector<double>& own = by_state.emplace_back(present_weights(k, 0));
      for (int i = 0; i < count_of(own); ++i)
        own[i] = whole_.prior[i] * on_faces_[k].lines.front().at(whole_.plausible[i]) - own[i];
    }
    prices_ = projection.explain(by_state);
  }

  [[nodiscard]] FloatDuals duals() const {
    FloatDuals result{.prices = whole_.basis.to_coordinates(prices_.prices)};
    for (int k = 0; k < count_of(segments_); ++k) {
      for (const FloatLine& psi_line : on_faces_[k].duals.psi_lines)
        result.psi_lines.push_back(psi_line + prices_.lines[k]);
    }
    return result;
  }

  [[nodiscard]] int lines(int segment) const { return count_of(on_faces_[segment].lines); }
  [[nodiscard]] FloatLine line(int segment, int index) const {
    return on_faces_[segment].lines[index] - prices_.lines[segment];
  }

  // Each state's weight, divided by its prior.
  [[nodiscard]] std::vector<double> weights(int segment, int index) const {
    std::vector<double> result = present_weights(segment, index);
    projection_.complete(segment, whole_.functional(line(segment, index), prices_.prices), result);
    std::ranges::transform(result, whole_.prior, result.begin(), std::divides<>());
    return result;
  }

 private:
  [[nodiscard]] std::vector<double> present_weights(int segment, int index) const {
    const std::vector<double> relative = on_faces_[segment].weights(index);
    const std::vector<int>& states = segments_[segment].portion.states;
    std::vector<double> result(whole_.prior.size());
    for (int own = 0; own < count_of(states); ++own)
      result[states[own]] = whole_.prior[states[own]] * relative[own];
    return result;
  }

  const Portion& whole_;
  const std::deque<Segment>& segments_;
  const FaceProjection& projection_;
  std::vector<WeightedDuals> on_faces_;
  SegmentPrices prices_;
};

// Duals that hold on the faces give some absent states negative weights. Adding a multiple of the
// proof that those states are absent makes the weights positive, and does not change the bound. The
// result is empty if the duals are not finite.
std::optional<ProposedBound> lifted_bound(const Task& task, const FaceProjection& projection,
                                          const ExactSegments& exact,
                                          std::vector<WeightedDuals> on_faces) {
  const Completion completion(projection, exact.segments, std::move(on_faces));
  const std::vector<double>& prior = projection.whole().prior;
  std::vector<std::pair<int, int>> origins;  // segment and line
  double multiple = 1;
  for (int k = 0; k < count_of(exact.segments); ++k) {
    const std::vector<double> lifts = exact.proof.weights[k].estimates();
    for (int index = 0; index < completion.lines(k); ++index) {
      task.monitor.poll();
      origins.emplace_back(k, index);
      const std::vector<double> weights = completion.weights(k, index);
      for (int i = 0; i < count_of(lifts); ++i) {
        if (lifts[i] > 0) multiple = std::max(multiple, -weights[i] * prior[i] / lifts[i]);
      }
    }
  }
  if (!std::isfinite(multiple)) return std::nullopt;
  const AbsenceProof proof = short_multiple(exact.proof, std::ilogb(multiple) + 2);

  ExactDuals duals = rounded(completion.duals());
  add_multiple(duals.prices, -1, proof.prices);
  std::vector<Line> lines;
  for (const auto& [k, index] : origins) {
    const Line& lift = proof.lines[k];
    Line& psi_line = duals.psi_lines[lines.size()];
    psi_line = {psi_line.intercept - lift.intercept, psi_line.slope - lift.slope};
    const FloatLine own = completion.line(k, index);
    lines.push_back({shortened(own.intercept) + lift.intercept, shortened(own.slope) + lift.slope});
  }
  const std::vector<int> shown = lowest_lines(lines);
  const auto weighted = [&task, completion, proof, origins, lines, shown](int position) {
    const auto [k, index] = origins[shown[position]];
    WeightedLine result{lines[shown[position]],
                        rounded_weights(task.model, completion.weights(k, index))};
    add_multiple(result.weights, 1, proof.weights[k]);
    return result;
  };
  return ProposedBound{std::move(duals), count_of(shown), weighted};
}

}  // namespace

FacialReduction::FacialReduction(const Task& task) : task_(task) {
  exact_.segments.push_back({.target = task.target, .portion = Portion(task.model, task.monitor)});
}

std::unique_ptr<FacialReduction> FacialReduction::reduced(const Cuts& cuts) const {
  const Portion& whole = segments().front().portion;
  for (SegmentFaces& faces : propose_segment_faces(task_, whole, cuts)) {
    auto projection = std::make_unique<FaceProjection>(task_, whole, std::move(faces));
    if (std::optional<ExactSegments> exact = exact_segments(task_, *projection))
      return std::unique_ptr<FacialReduction>(
          new FacialReduction(task_, std::move(projection), std::move(*exact)));
  }
  return nullptr;
}

std::optional<ProposedBound> FacialReduction::bound(std::vector<WeightedDuals> by_segment) const {
  if (!projection_) return rounded_bound(task_.model, std::move(by_segment.front()));
  return lifted_bound(task_, *projection_, exact_, std::move(by_segment));
}

}  // namespace expertagg::detail
