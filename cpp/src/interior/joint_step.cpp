#include "interior/joint_step.hpp"

#include <algorithm>
#include <cmath>

namespace expertagg::detail {
namespace {

// Mehrotra's rule picks the share of the gap to aim at. It must not be tiny, since the grid is
// about to change, and near 1 it would spend many steps on centring alone.
constexpr double kLeastCentring = 0.05;
constexpr double kMostCentring = 0.4;
// A step under this length gets up to so many correctors, while each lengthens it by this factor.
constexpr double kShortStep = 0.6;
constexpr int kMostCorrectors = 2;
constexpr double kWorthwhileGrowth = 1.1;
// If the two step lengths sum to less than this, the second-order correction has failed.
constexpr double kJammedSteps = 0.15;

}  // namespace

void JointStep::add(ChordProgram& program, double mass) {
  members_.push_back({&program, mass});
  amounts_.resize(program.portion().exchanges.size());
}

template <class Reading>
double JointStep::sum(const Reading& reading) const {
  double total = 0;
  for (const auto& [program, mass] : members_) total += mass * reading(*program);
  return total;
}

double JointStep::complementarity() const {
  return sum([](const ChordProgram& program) { return program.complementarity(); });
}

double JointStep::complementarity_after(const Lengths& lengths) {
  return sum([&](ChordProgram& program) { return program.complementarity_after(lengths); });
}

void JointStep::factor() {
  curvature_ = UpperPanels(count_of(amounts_));
  for (const auto& [program, mass] : members_) {
    program->factor();
    program->add_exchange_curvature(mass, curvature_);
  }
  factor_cholesky(curvature_, members_.front().program->monitor());
}

template <class Aim>
JointStep::Lengths JointStep::direction(const Aim& aim) {
  moves_.assign(curvature_.order(), 0);
  for (const auto& [program, mass] : members_) {
    aim(*program);
    program->add_exchange_prices(-mass, 1, moves_);
  }
  solve_cholesky(curvature_, moves_);
  Lengths lengths;
  for (const Member& member : members_) lengths.shorten(member.program->find_direction(moves_));
  return lengths;
}

// Moves the prices until no exchange has a net price. No bound is valid without that.
void JointStep::balance() {
  moves_.assign(curvature_.order(), 0);
  for (const auto& [program, mass] : members_) program->add_exchange_prices(-mass, 0, moves_);
  solve_cholesky(curvature_, moves_);
  for (const Member& member : members_) member.program->reprice(moves_);
}

bool JointStep::take() {
  factor();
  const double gap = complementarity();
  const double weight = sum([](const ChordProgram& program) { return program.total_weight(); });
  const double progress =
      complementarity_after(direction([](ChordProgram& program) { program.predict(); })) / gap;
  const double centring = std::clamp(progress * progress * progress, kLeastCentring, kMostCentring);
  const double centre = centring * gap / weight;
  Lengths lengths = direction([&](ChordProgram& program) { program.correct(centre); });
  for (int pass = 0; pass < kMostCorrectors && std::min(lengths.primal, lengths.dual) < kShortStep;
       ++pass) {
    const Lengths before = lengths;
    lengths = direction([&](ChordProgram& program) { program.recentre(centre, before); });
    if (lengths.primal + lengths.dual < kWorthwhileGrowth * (before.primal + before.dual)) break;
  }
  if (lengths.primal + lengths.dual < kJammedSteps)
    lengths = direction([&](ChordProgram& program) { program.centre_only(gap / weight); });
  std::vector<double> reached;
  for (const Member& member : members_) {
    reached.push_back(member.program->complementarity_after(lengths));
    if (!(reached.back() > 0) || !std::isfinite(reached.back())) return false;
  }
  for (int k = 0; k < count_of(members_); ++k) members_[k].program->advance(lengths, reached[k]);
  for (int j = 0; j < count_of(amounts_); ++j) amounts_[j] += lengths.primal * moves_[j];
  balance();
  return true;
}

}  // namespace expertagg::detail
