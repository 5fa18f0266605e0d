#include "interior/facial_reduction.hpp"

#include <gtest/gtest.h>

#include "large_samples.hpp"

namespace expertagg::detail {
namespace {

using samples::every_cut;
using samples::FirstAsTarget;
using samples::q;

// Four equal states have the rates (first, second, 1/2, 1). The target merges the middle two, and
// another expert reveals all.
Problem revealed(const Rational& first, const Rational& second) {
  const Rational middle = (second + q(1, 2)) / 2;
  const Sparse<Rational> all{{0, 1}, {1, 1}, {2, 1}, {3, 1}};
  std::vector<Sparse<Rational>> singles;
  for (const auto& entry : all) singles.push_back({entry});
  return Problem({Expert::from_forecasts({first, middle, middle, 1}),
                  Expert::randomized(4, {first, second, q(1, 2), 1}, singles)});
}

std::vector<std::vector<int>> states_by_segment(const FacialReduction& reduction) {
  std::vector<std::vector<int>> states;
  for (const Segment& segment : reduction.segments()) states.push_back(segment.portion.states);
  return states;
}

TEST(FacialReduction, KeepsTheOnlyStatesThatCanMakeAnAtomForThatAtom) {
  FirstAsTarget sample(revealed(0, q(1, 4)), Loss::brier(), 0);
  const FacialReduction whole(sample.task);
  const std::unique_ptr<FacialReduction> divided = whole.reduced(every_cut(sample.target));
  ASSERT_TRUE(divided);
  EXPECT_EQ(states_by_segment(*divided), (std::vector<std::vector<int>>{{0}, {1, 2}, {3}}));
  EXPECT_TRUE(divided->segments().front().portion.exchanges.empty());
}

TEST(FacialReduction, LetsTiedStatesBeExchanged) {
  FirstAsTarget sample(revealed(0, 0), Loss::brier(), 0);
  const FacialReduction whole(sample.task);
  const std::unique_ptr<FacialReduction> divided = whole.reduced(every_cut(sample.target));
  ASSERT_TRUE(divided);
  EXPECT_EQ(states_by_segment(*divided), (std::vector<std::vector<int>>{{0, 1}, {0, 1, 2}, {3}}));
  EXPECT_EQ(divided->segments().front().portion.exchanges.size(), 1);
}

TEST(FacialReduction, LeavesATargetWithSlackWhole) {
  FirstAsTarget sample(revealed(0, q(1, 4)), Loss::brier(), 0);
  const Rational& base = sample.problem.base_rate();
  const Distribution weak({{base - q(1, 10), q(1, 2)}, {base + q(1, 10), q(1, 2)}});
  const Task task = sample.task.with_target(weak);
  EXPECT_FALSE(FacialReduction(task).reduced(every_cut(weak)));
}

TEST(FacialReduction, ProvesItsFacesExactly) {
  int proved = 0;
  for (unsigned seed = 0; seed < 12; ++seed) {
    FirstAsTarget sample(samples::panel(seed, 90, 5, 6), Loss::brier(), 0);
    const Model& model = sample.task.model;
    const Portion whole(model, sample.monitor);
    const std::vector<SegmentFaces> proposals =
        propose_segment_faces(sample.task, whole, every_cut(sample.target));
    if (proposals.empty()) continue;
    const SegmentFaces& faces = proposals.front();
    const std::optional<ExactSegments> exact =
        exact_segments(sample.task, FaceProjection(sample.task, whole, faces));
    ASSERT_TRUE(exact) << seed;
    const AbsenceProof& proof = exact->proof;
    Rational total = dot(proof.prices, model.space.ones());
    for (int k = 0; k < count_of(proof.lines); ++k) {
      Scaled left = model.space.basis().times(proof.weights[k]);
      add_multiple(left, -1, proof.prices);
      add_multiple(left, -proof.lines[k].intercept, model.space.mass());
      add_multiple(left, -proof.lines[k].slope, model.event);
      EXPECT_TRUE(left.entries().empty());
      for (int atom = faces.cuts[k]; atom < faces.cuts[k + 1]; ++atom) {
        const auto& [forecast, mass] = sample.target.atoms()[atom];
        total += mass * proof.lines[k].at(forecast);
      }
    }
    EXPECT_EQ(total, 0);
    ++proved;
  }
  EXPECT_GE(proved, 6);
}

}  // namespace
}  // namespace expertagg::detail
