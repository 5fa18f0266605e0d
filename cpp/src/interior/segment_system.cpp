#include "interior/segment_system.hpp"

namespace expertagg::detail {
namespace {

// A lane that no band needs gets weights so large that it adds nothing to the sum of inverses.
constexpr double kIdleLaneWeight = 1e100;

}  // namespace

void BandPrices::add(double factor, const BandPrices& other) {
  dense_add(prices.data(), factor, other.prices.data(), count_of(prices));
  for (int k = 0; k < count_of(lines); ++k) {
    lines[k].intercept += factor * other.lines[k].intercept;
    lines[k].slope += factor * other.lines[k].slope;
  }
}

BandSystem::BandSystem(const Portion& whole, const Distribution& target, const Cuts& cuts,
                       Monitor& monitor)
    : whole_(whole), monitor_(monitor), bands_(cuts.size() - 1) {
  for (int k = 0; k < count_of(bands_); ++k) {
    const Rational mass = target.mass_below(cuts[k + 1]) - target.mass_below(cuts[k]);
    const Rational event = target.event_below(cuts[k + 1]) - target.event_below(cuts[k]);
    bands_[k].mass = estimate(mass);
    bands_[k].forecast = estimate(event / mass);
    bands_[k].moments = {whole.mass, whole.event};
    dense_add(bands_[k].moments[1].data(), -bands_[k].forecast, whole.mass.data(),
              whole.basis.places());
  }
}

int BandSystem::column_of(int band, int moment) const {
  return whole_.basis.places() + kMoments * band + moment;
}

void BandSystem::factor(const ByBand& weights) {
  const PlacedBasis& basis = whole_.basis;
  coupling_ = {};
  coupling_ = UpperPanels(column_of(bands() - 1, 0));
  for (int first = 0; first < bands(); first += kLanes) {
    const int used = std::min(kLanes, bands() - first);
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
                                     basis.places() / kRowAlignment);
    for (int lane = 0; lane < used; ++lane) bands_[first + lane].normal = std::move(normals[lane]);
  }
  add_moment_columns();
  factor_cholesky(coupling_, monitor_);
}

void BandSystem::add_moment_columns() {
  const int places = whole_.basis.places();
  for (int k = 0; k + 1 < bands(); ++k) {
    const Block& band = bands_[k];
    for (int a = 0; a < kMoments; ++a) {
      std::vector<double> solved = band.moments[a];
      band.normal.solve(solved);
      for (int place = 0; place < places; ++place)
        coupling_.at(place, column_of(k, a)) = solved[place];
      for (int b = 0; b <= a; ++b) {
        coupling_.at(column_of(k, b), column_of(k, a)) =
            dense_dot(band.moments[b].data(), solved.data(), places);
      }
    }
  }
}

BandSystem::Solved BandSystem::solve(const ByBand& points, const ByBand& pulls, double share,
                                     const BandPrices* known) const {
  const int places = whole_.basis.places();
  const auto charge = [&](const BandPrices& prices, int k, std::vector<double>& pull) {
    dense_add(pull.data(), 1,
              whole_.functional(FloatLine() - prices.lines[k], prices.prices).data(), places);
  };
  Solved result;
  std::vector<double> duals(coupling_.order());
  dense_add(duals.data(), -share, whole_.ones.data(), places);
  for (int k = 0; k < bands(); ++k) {
    monitor_.poll();
    std::vector<double>& pull = result.moves.emplace_back(whole_.basis.times(pulls[k]));
    if (known != nullptr) charge(*known, k, pull);
    std::vector<double> reached = pull;
    bands_[k].normal.solve(reached);
    dense_add(reached.data(), share, points[k].data(), places);
    dense_add(duals.data(), 1, reached.data(), places);
    for (int a = 0; a < kMoments && k + 1 < bands(); ++a) {
      duals[column_of(k, a)] = dense_dot(bands_[k].moments[a].data(), reached.data(), places) -
                               (a == 0 ? share * mass(k) : 0);
    }
  }
  solve_cholesky(coupling_, duals);
  result.prices = {{duals.begin(), duals.begin() + places}, std::vector<FloatLine>(bands())};
  for (int k = 0; k < bands(); ++k) {
    if (k + 1 < bands()) {
      const double slope = duals[column_of(k, 1)];
      result.prices.lines[k] = {duals[column_of(k, 0)] - slope * bands_[k].forecast, slope};
    }
    charge(result.prices, k, result.moves[k]);
    bands_[k].normal.solve(result.moves[k]);
  }
  return result;
}

}  // namespace expertagg::detail
