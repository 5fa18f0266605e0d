#include "interior/segment_system.hpp"

namespace expertagg::detail {
namespace {

// An unused lane gets weights so large that it adds nothing to the sum of inverses.
constexpr double kIdleLaneWeight = 1e100;

}  // namespace

void SegmentPrices::add(double factor, const SegmentPrices& other) {
  dense_add(prices.data(), factor, other.prices.data(), count_of(prices));
  for (int k = 0; k < count_of(lines); ++k) {
    lines[k].intercept += factor * other.lines[k].intercept;
    lines[k].slope += factor * other.lines[k].slope;
  }
}

SegmentSystem::SegmentSystem(const Portion& whole, const Distribution& target, const Cuts& cuts,
                             Monitor& monitor)
    : whole_(whole), monitor_(monitor), segments_(cuts.size() - 1) {
  for (int k = 0; k < count_of(segments_); ++k) {
    const Rational mass = target.mass_below(cuts[k + 1]) - target.mass_below(cuts[k]);
    const Rational event = target.event_below(cuts[k + 1]) - target.event_below(cuts[k]);
    segments_[k].mass = estimate(mass);
    segments_[k].forecast = estimate(event / mass);
    segments_[k].moments = {whole.mass, whole.event};
    dense_add(segments_[k].moments[1].data(), -segments_[k].forecast, whole.mass.data(),
              whole.basis.slots());
  }
}

int SegmentSystem::column_of(int segment, int moment) const {
  return whole_.basis.slots() + kMoments * segment + moment;
}

void SegmentSystem::factor(const BySegment& weights) {
  const PaddedBasis& basis = whole_.basis;
  coupling_ = {};
  coupling_ = UpperPanels(column_of(segments() - 1, 0));
  for (int first = 0; first < segments(); first += kLanes) {
    const int used = std::min(kLanes, segments() - first);
    DenseRows diagonals(std::size_t{kLanes} * basis.states(), kIdleLaneWeight);
    for (int lane = 0; lane < used; ++lane) {
      for (int state = 0; state < basis.states(); ++state)
        diagonals[state * kLanes + lane] = weights[first + lane][state];
    }
    std::array<NormalMatrix, kLanes> normals =
        NormalMatrix::factor(basis, diagonals.data(), monitor_);
    std::array<const NormalMatrix*, kLanes> all{};
    for (int lane = 0; lane < kLanes; ++lane) {
      normals[lane].add_core_inverse(coupling_, monitor_);
      all[lane] = &normals[lane];
    }
    NormalMatrix::add_inverse_panels(all, coupling_, basis.core / kRowAlignment,
                                     basis.slots() / kRowAlignment);
    for (int lane = 0; lane < used; ++lane)
      segments_[first + lane].normal = std::move(normals[lane]);
  }
  add_moment_columns();
  factor_cholesky(coupling_, monitor_);
}

void SegmentSystem::add_moment_columns() {
  const int slots = whole_.basis.slots();
  for (int k = 0; k + 1 < segments(); ++k) {
    const Block& segment = segments_[k];
    for (int a = 0; a < kMoments; ++a) {
      std::vector<double> solved = segment.moments[a];
      segment.normal.solve(solved);
      for (int slot = 0; slot < slots; ++slot) coupling_.at(slot, column_of(k, a)) = solved[slot];
      for (int b = 0; b <= a; ++b) {
        coupling_.at(column_of(k, b), column_of(k, a)) =
            dense_dot(segment.moments[b].data(), solved.data(), slots);
      }
    }
  }
}

SegmentSystem::Solved SegmentSystem::solve(const BySegment& points, const BySegment& pulls,
                                           double share, const SegmentPrices* known) const {
  const int slots = whole_.basis.slots();
  const auto charge = [&](const SegmentPrices& prices, int k, std::vector<double>& pull) {
    dense_add(pull.data(), 1,
              whole_.functional(FloatLine() - prices.lines[k], prices.prices).data(), slots);
  };
  Solved result;
  std::vector<double> duals(coupling_.order());
  dense_add(duals.data(), -share, whole_.ones.data(), slots);
  for (int k = 0; k < segments(); ++k) {
    monitor_.poll();
    std::vector<double>& pull = result.moves.emplace_back(whole_.basis.times(pulls[k]));
    if (known != nullptr) charge(*known, k, pull);
    std::vector<double> reached = pull;
    segments_[k].normal.solve(reached);
    dense_add(reached.data(), share, points[k].data(), slots);
    dense_add(duals.data(), 1, reached.data(), slots);
    for (int a = 0; a < kMoments && k + 1 < segments(); ++a) {
      duals[column_of(k, a)] = dense_dot(segments_[k].moments[a].data(), reached.data(), slots) -
                               (a == 0 ? share * mass(k) : 0);
    }
  }
  solve_cholesky(coupling_, duals);
  result.prices = {{duals.begin(), duals.begin() + slots}, std::vector<FloatLine>(segments())};
  for (int k = 0; k < segments(); ++k) {
    if (k + 1 < segments()) {
      const double slope = duals[column_of(k, 1)];
      result.prices.lines[k] = {duals[column_of(k, 0)] - slope * segments_[k].forecast, slope};
    }
    charge(result.prices, k, result.moves[k]);
    segments_[k].normal.solve(result.moves[k]);
  }
  return result;
}

}  // namespace expertagg::detail
