#include "interior/segment_faces.hpp"

#include <algorithm>
#include <cmath>

namespace expertagg::detail {
namespace {

// The indicator is read while the error is between these shares of the first error. Doubles often
// break down before the last.
constexpr double kFirstJudgedError = 1e-4;
constexpr double kLastJudgedError = 1e-8;
// A ratio of weight to value under this share of the greatest can ruin the Cholesky factor. Such
// ratios are raised only once that has happened, since raising them makes the steps less accurate.
constexpr double kLeastRatioShare = 2e-15;
constexpr int kMostProposals = 8;
constexpr int kMostFaceSteps = 60;
constexpr double kFaceStepShare = 0.9;
constexpr double kLeastFaceStep = 0.01;
constexpr double kLeastFaceCentring = 0.1;
constexpr double kMostFaceCentring = 0.5;

// An infeasible interior-point method with no objective. The equations' error and the products of
// values and weights shrink at one rate, so the values tend to the analytic centre of the
// solutions. A value that must be 0 shrinks faster than its weight, which is Tapia's indicator.
class CentreSearch {
 public:
  CentreSearch(const Task& task, const Portion& whole, const Cuts& cuts)
      : basis_(whole.basis), cuts_(cuts), system_(whole, task.target, cuts, task.monitor) {
    for (const double prior : whole.prior) barrier_.push_back((prior + 1.0 / basis_.states()) / 2);
    for (int k = 0; k < system_.segments(); ++k) {
      dense_add(points_.emplace_back(basis_.slots()).data(), system_.mass(k), whole.ones.data(),
                basis_.slots());
      values_.emplace_back(basis_.states(), system_.mass(k));
      weights_.push_back(whole.prior);
    }
  }

  [[nodiscard]] double error() const { return error_; }

  // Returns false once every cut has shown slack, or the doubles have broken down.
  bool step() {
    factor();
    const Direction affine = direction(each([](int /*k*/, int /*i*/) { return 0.0; }), 1);
    if (affine.value_fall < 1 && error_ > kFirstJudgedError) return false;
    const double left = 1 - 1 / std::max({1.0, affine.value_fall, affine.weight_fall});
    const double centring = std::clamp(left * left, kLeastFaceCentring, kMostFaceCentring);
    const Direction chosen =
        direction(each([&](int k, int i) {
                    return centring * error_ * system_.mass(k) * barrier_[i] -
                           (1 - left) * affine.values[k][i] * affine.weights[k][i];
                  }),
                  1 - centring);
    const double length =
        1 / std::max(1.0, std::max(chosen.value_fall, chosen.weight_fall) / kFaceStepShare);
    if (!(length > kLeastFaceStep)) return !std::exchange(is_raising_, true);
    trends_ = each([&](int k, int i) {
      return chosen.values[k][i] / values_[k][i] - chosen.weights[k][i] / weights_[k][i];
    });
    values_ = each([&](int k, int i) { return values_[k][i] + length * chosen.values[k][i]; });
    weights_ = each([&](int k, int i) { return weights_[k][i] + length * chosen.weights[k][i]; });
    for (int k = 0; k < system_.segments(); ++k)
      dense_add(points_[k].data(), length, chosen.points[k].data(), basis_.slots());
    error_ *= 1 - length * (1 - centring);
    return true;
  }

  // The faces that the last step indicates. Neighbouring segments with slack between them can trade
  // a little of every state, so they have the same face and are merged.
  [[nodiscard]] SegmentFaces faces() const {
    SegmentFaces result{.cuts = {0}};
    for (int k = 0; k < system_.segments(); ++k) {
      std::vector<int> absent;
      for (int state = 0; state < basis_.states(); ++state) {
        if (trends_[k][state] < 0) absent.push_back(state);
      }
      if (k > 0 && absent == result.absent.back()) {
        result.cuts.back() = cuts_[k + 1];
        dense_add(result.centre.back().data(), 1, points_[k].data(), basis_.slots());
        continue;
      }
      result.cuts.push_back(cuts_[k + 1]);
      result.absent.push_back(std::move(absent));
      result.centre.push_back(points_[k]);
      result.weights.push_back(weights_[k]);
    }
    return result;
  }

 private:
  struct Direction {
    BySegment points;
    BySegment values;
    BySegment weights;
    double value_fall = 0;  // the greatest, as a share of the value
    double weight_fall = 0;
  };

  template <class Entry>
  [[nodiscard]] BySegment each(const Entry& entry) const {
    BySegment result(system_.segments(), std::vector<double>(basis_.states()));
    for (int k = 0; k < system_.segments(); ++k) {
      for (int i = 0; i < count_of(barrier_); ++i) result[k][i] = entry(k, i);
    }
    return result;
  }

  void factor() {
    BySegment ratios = each([&](int k, int i) { return weights_[k][i] / values_[k][i]; });
    for (std::vector<double>& own : ratios) {
      const double least = is_raising_ ? kLeastRatioShare * std::ranges::max(own) : 0;
      for (double& ratio : own) ratio = std::max(ratio, least);
    }
    system_.factor(ratios);
  }

  // The Newton direction towards these products of values and weights. It removes `share` of the
  // error.
  [[nodiscard]] Direction direction(const BySegment& aims, double share) const {
    const BySegment pulls =
        each([&](int k, int i) { return aims[k][i] / values_[k][i] - weights_[k][i]; });
    Direction result{.points = system_.solve(points_, pulls, share).moves};
    for (const std::vector<double>& move : result.points)
      result.values.push_back(basis_.values_of(move));
    result.weights = each([&](int k, int i) {
      const double fall = -result.values[k][i] / values_[k][i];
      const double move = pulls[k][i] + fall * weights_[k][i];
      result.value_fall = std::max(result.value_fall, fall);
      result.weight_fall = std::max(result.weight_fall, -move / weights_[k][i]);
      return move;
    });
    return result;
  }

  const PaddedBasis& basis_;
  const Cuts& cuts_;
  SegmentSystem system_;
  std::vector<double> barrier_;
  BySegment points_;
  BySegment values_;
  BySegment weights_;
  BySegment trends_;
  double error_ = 1;
  bool is_raising_ = false;
};

// In the least squares, an absent state weighs this many times as much as another. Each pass of
// refinement divides the error by about that factor.
constexpr double kAbsentCost = 1e7;
constexpr int kProjectionPasses = 3;

}  // namespace

std::vector<SegmentFaces> propose_segment_faces(const Task& task, const Portion& whole,
                                                const Cuts& cuts) {
  if (cuts.size() <= 2) return {};
  CentreSearch search(task, whole, cuts);
  std::vector<SegmentFaces> found;
  for (int step = 0; step < kMostFaceSteps && search.error() > kLastJudgedError && search.step();
       ++step) {
    if (search.error() > kFirstJudgedError) continue;
    SegmentFaces faces = search.faces();
    if (faces.absent.size() < 2) return {};
    std::erase_if(found,
                  [&](const SegmentFaces& earlier) { return earlier.absent == faces.absent; });
    found.insert(found.begin(), std::move(faces));
    if (found.size() > kMostProposals) found.pop_back();
  }
  return found;
}

FaceProjection::FaceProjection(const Task& task, const Portion& whole, SegmentFaces faces)
    : whole_(whole),
      faces_(std::move(faces)),
      system_(whole, task.target, faces_.cuts, task.monitor) {
  BySegment costs(system_.segments(), std::vector<double>(whole.basis.states(), 1));
  for (int k = 0; k < system_.segments(); ++k) {
    for (const int state : faces_.absent[k]) costs[k][state] = kAbsentCost;
  }
  system_.factor(costs);
}

void FaceProjection::add_on_absent(int segment, double sign, const std::vector<double>& move,
                                   std::vector<double>& weights) const {
  const std::vector<double> values = whole_.basis.values_of(move);
  for (const int state : faces_.absent[segment])
    weights[state] += sign * kAbsentCost * values[state];
}

BySegment FaceProjection::centre() const {
  BySegment points = faces_.centre;
  for (int pass = 0; pass < kProjectionPasses; ++pass) {
    BySegment pulls(points.size(), std::vector<double>(whole_.basis.states()));
    for (int k = 0; k < system_.segments(); ++k) add_on_absent(k, -1, points[k], pulls[k]);
    const BySegment moves = system_.solve(points, pulls, 1).moves;
    for (int k = 0; k < system_.segments(); ++k)
      dense_add(points[k].data(), 1, moves[k].data(), whole_.basis.slots());
  }
  return points;
}

SegmentPrices FaceProjection::explain(BySegment& weights) const {
  SegmentPrices total{std::vector<double>(whole_.basis.slots()),
                      std::vector<FloatLine>(system_.segments())};
  for (int pass = 0; pass < kProjectionPasses; ++pass) {
    const SegmentSystem::Solved solved = system_.solve(faces_.centre, weights, 0, &total);
    total.add(1, solved.prices);
    for (int k = 0; k < system_.segments(); ++k) add_on_absent(k, -1, solved.moves[k], weights[k]);
  }
  return total;
}

void FaceProjection::complete(int segment, const std::vector<double>& functional,
                              std::vector<double>& weights) const {
  for (int pass = 0; pass < kProjectionPasses; ++pass) {
    std::vector<double> missing = functional;
    dense_add(missing.data(), -1, whole_.basis.times(weights).data(), whole_.basis.slots());
    system_.normal(segment).solve(missing);
    add_on_absent(segment, 1, missing, weights);
  }
}

}  // namespace expertagg::detail
