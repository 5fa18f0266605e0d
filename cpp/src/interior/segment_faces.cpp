// An infeasible interior-point method with no objective. The equations' error and the products of
// values and weights shrink at one rate. So the values tend to the centre of the solutions. Those
// that must be 0 shrink faster than their weights, which is Tapia's indicator.
#include "interior/segment_faces.hpp"

#include <algorithm>
#include <cmath>

namespace expertagg::detail {
namespace {

// Values are judged between these shares of the first error. Doubles often give out on the way.
constexpr double kFirstJudgedError = 1e-4;
constexpr double kLastJudgedError = 1e-8;
// Beside the greatest ratio of weight to value, a smaller share can ruin the factor. It is raised
// only once that has happened, since that blurs the steps.
constexpr double kLeastRatioShare = 2e-15;
constexpr int kMostProposals = 8;
constexpr int kMostFaceSteps = 60;
constexpr double kFaceStepShare = 0.9;
constexpr double kLeastFaceStep = 0.01;
constexpr double kLeastFaceCentring = 0.1;
constexpr double kMostFaceCentring = 0.5;

class CentreSearch {
 public:
  CentreSearch(const Task& task, const Portion& whole, const Cuts& cuts)
      : basis_(whole.basis), cuts_(cuts), system_(whole, task.target, cuts, task.monitor) {
    for (const double prior : whole.prior) barrier_.push_back((prior + 1.0 / basis_.states()) / 2);
    for (int k = 0; k < system_.bands(); ++k) {
      dense_add(points_.emplace_back(basis_.places()).data(), system_.mass(k), whole.ones.data(),
                basis_.places());
      values_.emplace_back(basis_.states(), system_.mass(k));
      weights_.push_back(whole.prior);
    }
  }

  [[nodiscard]] double error() const { return error_; }

  // Returns false where it has seen room at every cut, or the doubles have broken down.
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
    for (int k = 0; k < system_.bands(); ++k)
      dense_add(points_[k].data(), length, chosen.points[k].data(), basis_.places());
    error_ *= 1 - length * (1 - centring);
    return true;
  }

  // By the last step. Neighbours with room between them can trade a little of
  // everything, so they have one face and make one band.
  [[nodiscard]] BandFaces faces() const {
    BandFaces result{.cuts = {0}};
    for (int k = 0; k < system_.bands(); ++k) {
      std::vector<int> absent;
      for (int state = 0; state < basis_.states(); ++state) {
        if (trends_[k][state] < 0) absent.push_back(state);
      }
      if (k > 0 && absent == result.absent.back()) {
        result.cuts.back() = cuts_[k + 1];
        dense_add(result.centre.back().data(), 1, points_[k].data(), basis_.places());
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
    ByBand points;
    ByBand values;
    ByBand weights;
    double value_fall = 0;  // the greatest, as a share of the value
    double weight_fall = 0;
  };

  template <class Entry>
  [[nodiscard]] ByBand each(const Entry& entry) const {
    ByBand result(system_.bands(), std::vector<double>(basis_.states()));
    for (int k = 0; k < system_.bands(); ++k) {
      for (int i = 0; i < count_of(barrier_); ++i) result[k][i] = entry(k, i);
    }
    return result;
  }

  void factor() {
    ByBand ratios = each([&](int k, int i) { return weights_[k][i] / values_[k][i]; });
    for (std::vector<double>& own : ratios) {
      const double least = is_raising_ ? kLeastRatioShare * std::ranges::max(own) : 0;
      for (double& ratio : own) ratio = std::max(ratio, least);
    }
    system_.factor(ratios);
  }

  // Towards these products of values and weights.
  [[nodiscard]] Direction direction(const ByBand& aims, double share) const {
    const ByBand pulls =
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

  const PlacedBasis& basis_;
  const Cuts& cuts_;
  BandSystem system_;
  std::vector<double> barrier_;
  ByBand points_;
  ByBand values_;
  ByBand weights_;
  ByBand trends_;
  double error_ = 1;
  bool is_raising_ = false;
};

// A value on an absent state costs this many times as much as a move on another. Each pass leaves
// about the inverse of that share of the error.
constexpr double kAbsentCost = 1e7;
constexpr int kProjectionPasses = 3;

}  // namespace

std::vector<BandFaces> propose_band_faces(const Task& task, const Portion& whole,
                                          const Cuts& cuts) {
  if (cuts.size() <= 2) return {};
  CentreSearch search(task, whole, cuts);
  std::vector<BandFaces> found;
  for (int step = 0; step < kMostFaceSteps && search.error() > kLastJudgedError && search.step();
       ++step) {
    if (search.error() > kFirstJudgedError) continue;
    BandFaces faces = search.faces();
    if (faces.absent.size() < 2) return {};
    std::erase_if(found, [&](const BandFaces& earlier) { return earlier.absent == faces.absent; });
    found.insert(found.begin(), std::move(faces));
    if (found.size() > kMostProposals) found.pop_back();
  }
  return found;
}

FaceProjection::FaceProjection(const Task& task, const Portion& whole, BandFaces faces)
    : whole_(whole),
      faces_(std::move(faces)),
      system_(whole, task.target, faces_.cuts, task.monitor) {
  ByBand costs(system_.bands(), std::vector<double>(whole.basis.states(), 1));
  for (int k = 0; k < system_.bands(); ++k) {
    for (const int state : faces_.absent[k]) costs[k][state] = kAbsentCost;
  }
  system_.factor(costs);
}

void FaceProjection::add_on_absent(int band, double sign, const std::vector<double>& move,
                                   std::vector<double>& weights) const {
  const std::vector<double> values = whole_.basis.values_of(move);
  for (const int state : faces_.absent[band]) weights[state] += sign * kAbsentCost * values[state];
}

ByBand FaceProjection::centre() const {
  ByBand points = faces_.centre;
  for (int pass = 0; pass < kProjectionPasses; ++pass) {
    ByBand pulls(points.size(), std::vector<double>(whole_.basis.states()));
    for (int k = 0; k < system_.bands(); ++k) add_on_absent(k, -1, points[k], pulls[k]);
    const ByBand moves = system_.solve(points, pulls, 1).moves;
    for (int k = 0; k < system_.bands(); ++k)
      dense_add(points[k].data(), 1, moves[k].data(), whole_.basis.places());
  }
  return points;
}

BandPrices FaceProjection::explain(ByBand& weights) const {
  BandPrices total{std::vector<double>(whole_.basis.places()),
                   std::vector<FloatLine>(system_.bands())};
  for (int pass = 0; pass < kProjectionPasses; ++pass) {
    const BandSystem::Solved solved = system_.solve(faces_.centre, weights, 0, &total);
    total.add(1, solved.prices);
    for (int k = 0; k < system_.bands(); ++k) add_on_absent(k, -1, solved.moves[k], weights[k]);
  }
  return total;
}

void FaceProjection::complete(int band, const std::vector<double>& functional,
                              std::vector<double>& weights) const {
  for (int pass = 0; pass < kProjectionPasses; ++pass) {
    std::vector<double> missing = functional;
    dense_add(missing.data(), -1, whole_.basis.times(weights).data(), whole_.basis.places());
    system_.normal(band).solve(missing);
    add_on_absent(band, 1, missing, weights);
  }
}

}  // namespace expertagg::detail
