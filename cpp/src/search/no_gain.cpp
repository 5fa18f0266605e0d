#include "search/no_gain.hpp"

#include <algorithm>
#include <cmath>

#include "base/enclosure.hpp"
#include "base/envelope.hpp"
#include "generation/bound.hpp"
#include "generation/rounded_bound.hpp"
#include "interior/interior_point.hpp"
#include "search/cell_prices.hpp"
#include "search/side_proofs.hpp"

namespace expertagg::detail {
namespace {

int bits_under(const Rational& value) { return -std::ilogb(estimate(value)); }

// A concave polygon with a corner at each atom, and with none of its sides far under a curve.
struct Polygon {
  std::vector<Rational> heights;  // by atom
  std::vector<Line> sides;        // by falling slope
};

// The curve is the Brier risk minus psi. Atoms within `reach` of each other are joined by its
// chord. Otherwise each gets a side of its own, with the slope of a chord of length `reach`.
Polygon polygon_around(const Distribution& target, const std::vector<Line>& psi_lines,
                       const Rational& reach) {
  const Envelope psi(psi_lines);
  const std::vector<Atom>& atoms = target.atoms();
  const auto gap_after = [&](int k) -> Rational {
    if (k < 0 || k + 1 == target.size()) return 2 * reach;
    return atoms[k + 1].prediction - atoms[k].prediction;
  };
  // Rounding must be far less than the curvature between any two atoms.
  constexpr int kSpareHeightBits = 5;
  int bits = 0;
  for (int k = 0; k < target.size(); ++k) bits = std::max(bits, 2 * bits_under(gap_after(k)));
  Polygon polygon;
  for (const Atom& atom : atoms) {
    const Rational& x = atom.prediction;
    polygon.heights.push_back(round_down(x * (1 - x) - psi.at(x), bits + kSpareHeightBits));
  }
  const auto add_side = [&](int k, const Rational& slope) {
    polygon.sides.push_back({polygon.heights[k] - slope * atoms[k].prediction, slope});
  };
  const auto psi_slope = [&](int k) { return psi_lines[psi.line_at(atoms[k].prediction)].slope; };
  for (int k = -1; k < target.size(); ++k) {
    const bool is_inner = k >= 0 && k + 1 < target.size();
    if (is_inner && gap_after(k) <= reach && psi_slope(k) == psi_slope(k + 1)) {
      add_side(k, (polygon.heights[k + 1] - polygon.heights[k]) / gap_after(k));
      continue;
    }
    const Rational length = std::min<Rational>(reach, gap_after(k) / 2);
    if (k >= 0) add_side(k, 1 - 2 * atoms[k].prediction - length - psi_slope(k));
    if (k + 1 < target.size())
      add_side(k + 1, 1 - 2 * atoms[k + 1].prediction + length - psi_slope(k + 1));
  }
  return polygon;
}

// The chords of the risk between the polygon's corners, one for each side.
std::vector<Line> risk_chords(const std::vector<Line>& sides, const Loss& loss) {
  std::vector<Line> chords;
  Rational left;
  for (int k = 0; k < count_of(sides); ++k) {
    const Rational right = k + 1 < count_of(sides) ? crossing(sides[k], sides[k + 1]) : 1;
    const Rational risk = loss.risk(right).low;
    Rational slope;
    if (left < right) slope = (risk - loss.risk(left).low) / (right - left);
    chords.push_back({risk - slope * right, slope});
    left = right;
  }
  return chords;
}

// A power of 2 that makes each corner of the polygon at least as sharp as that of the chords, so
// that the chords less the polygon are convex.
Rational sharpening(const std::vector<Line>& sides, const std::vector<Line>& chords) {
  Rational factor = 1;
  for (int k = 1; k < count_of(chords); ++k) {
    const Rational turn = sides[k - 1].slope - sides[k].slope;
    while (sgn(turn) > 0 && factor * turn < chords[k - 1].slope - chords[k].slope) factor *= 2;
  }
  return factor;
}

bool prove_from(const Task& task, const ExactDuals& near, const Rational& gap,
                Incumbent& incumbent) {
  const Rational reach = Rational(1) >> (bits_under(gap) / 2 + 2);
  const Polygon polygon = polygon_around(task.target, near.psi_lines, reach);
  const std::vector<Line> chords = risk_chords(polygon.sides, task.loss);
  const Rational factor = sharpening(polygon.sides, chords);
  ExactDuals duals{.prices = {std::vector<Integer>(task.model.space.rank())}};
  add_multiple(duals.prices, factor,
               prices_on_cells(task, incumbent.pieces, polygon.heights, near.prices));
  std::vector<Line> sides;
  for (int k = 0; k < count_of(chords); ++k) {
    const Line& side = sides.emplace_back(
        Line{factor * polygon.sides[k].intercept, factor * polygon.sides[k].slope});
    duals.psi_lines.push_back({chords[k].intercept - side.intercept, chords[k].slope - side.slope});
  }

  BoundProof proof = proof_on_unit_range(task.model, duals, task.monitor);
  if (!prove_sides(task, incumbent.pieces, duals.prices, sides, reach, proof)) return false;
  Rational bound = dual_objective(task.model, task.target, duals) +
                   least_reduced_cost(task.model, task.loss, proof, task.monitor);
  if (bound < task.loss.expected(task.target).low) return false;
  incumbent.offer(std::move(bound), std::move(proof));
  return true;
}

}  // namespace

bool is_target_partition(const Task& task, const Incumbent& incumbent) {
  const auto is_cell = [&](const Piece& piece) {
    const ExactRay& ray = *piece.ray->exact;
    const StateMatrix& basis = task.model.space.basis();
    return ray.is_cell &&
           piece.weight * basis.combine(ray.coordinates).front().second == basis.scale();
  };
  return task.target.size() > 1 && !incumbent.pieces.empty() &&
         distribution_of(incumbent.pieces) == task.target &&
         std::ranges::all_of(incumbent.pieces, is_cell);
}

bool prove_no_gain(const Task& task, const std::vector<Rational>& gaps, Incumbent& incumbent) {
  const Loss brier = Loss::brier();
  for (const Rational& gap : gaps) {
    const std::optional<ExactDuals> central = central_duals({.model = task.model,
                                                             .target = task.target,
                                                             .loss = brier,
                                                             .eps = gap,
                                                             .monitor = task.monitor});
    if (!central) return false;
    if (prove_from(task, *central, gap, incumbent)) return true;
  }
  return false;
}

}  // namespace expertagg::detail
