#include "search/side_proofs.hpp"

#include <algorithm>
#include <array>
#include <atomic>

#include "base/envelope.hpp"
#include "cone/face.hpp"

namespace expertagg::detail {
namespace {

// Each share of the sides has a warm LP of its own, so threads cannot change the outcome.
constexpr int kSideShares = 2;
// A shorter run would save too few LPs to be worth three that may fail.
constexpr int kShortestRun = 6;
// Fewer sides are quick enough one by one, and their proof then has no blends, which a checker may
// not know.
constexpr int kFewestBlendedSides = 500;
// At first, the sides are cut into this many runs.
constexpr int kFirstRuns = 24;

struct PricedCell {
  const ExactRay* ray = nullptr;
  int state = 0;   // the heaviest state of the cell
  Rational value;  // of the ray there
  Rational price;  // of the ray
};

std::vector<PricedCell> priced_cells(const Space& space, const std::vector<Piece>& cells,
                                     const Scaled& prices) {
  std::vector<PricedCell> priced;
  priced.reserve(cells.size());
  for (const Piece& cell : cells) {
    const ExactRay& ray = *cell.ray->exact;
    const auto [state, value] = std::ranges::max(
        space.basis().combine(ray.coordinates), {},
        [&](const auto& member) { return space.population().float_prior[member.first]; });
    priced.push_back(
        {&ray, state, ratio(value, space.basis().scale()), dot(prices, ray.coordinates)});
  }
  return priced;
}

// Proves sides in order, on one warm LP.
class SideProver {
 public:
  SideProver(const Task& task, const std::vector<PricedCell>& cells, const Scaled& prices,
             const Rational& reach)
      : task_(task),
        cells_(cells),
        prices_(prices),
        reach_(reach),
        face_(task.model, task.monitor) {}

  /// Leaves the proof as it was where it fails.
  bool prove(std::span<const Line> sides);

  BoundProof proof;

 private:
  [[nodiscard]] std::vector<PricedCell> cells_near(const Rational& low, const Rational& high) const;
  std::optional<SupportingLine> support(const Line& side, const std::vector<PricedCell>& near);

  const Task& task_;
  const std::vector<PricedCell>& cells_;
  const Scaled& prices_;
  const Rational& reach_;
  Face face_;
};

std::vector<PricedCell> SideProver::cells_near(const Rational& low, const Rational& high) const {
  std::vector<PricedCell> near;
  std::ranges::copy_if(cells_, std::back_inserter(near), [&](const PricedCell& cell) {
    return low - reach_ <= cell.ray->forecast && cell.ray->forecast <= high + reach_;
  });
  return near;
}

// The weights on the nearby cells are fixed first, and the LP finds the others.
std::optional<SupportingLine> SideProver::support(const Line& side,
                                                  const std::vector<PricedCell>& near) {
  const Space& space = task_.model.space;
  Sparse<Rational> aside;
  for (const PricedCell& cell : near) {
    aside.emplace_back(cell.state,
                       (cell.ray->mass * side.at(cell.ray->forecast) - cell.price) / cell.value);
  }
  Scaled weights = scaled(aside, space.states());
  Scaled functional = negated(prices_);
  add_multiple(functional, side.slope, task_.model.event);
  if (!aside.empty()) add_multiple(functional, -1, space.basis().times(weights));
  const std::optional<Minimum> minimum =
      face_.prove_floor(functional, -side.intercept, task_.monitor);
  if (!minimum) return std::nullopt;
  SupportingLine line = line_of(side.slope, *minimum);
  add_multiple(weights, ratio(1, line.denominator), line.weights);
  line.weights = space.population().concentrate(nonzeros(weights.numerators));
  line.denominator = std::move(weights.denominator);
  return line;
}

bool SideProver::prove(std::span<const Line> sides) {
  if (sides.size() == 1) {
    std::optional<SupportingLine> line = support(sides.front(), {});
    if (line) proof.lines.push_back(std::move(*line));
    return line.has_value();
  }
  const Line& first = sides.front();
  const Line& last = sides.back();
  const Rational left = crossing(first, sides[1]);
  const Rational right = crossing(sides[sides.size() - 2], last);
  const Rational last_over_first = last.at(left) - first.at(left);
  const Rational first_over_last = first.at(right) - last.at(right);
  if (sgn(last_over_first) <= 0 || sgn(first_over_last) <= 0) return false;
  const Rational slope = (last.at(right) - first.at(left)) / (right - left);
  const Line chord{first.at(left) - slope * left, slope};

  const std::vector<PricedCell> near = cells_near(left, right);
  std::vector<SupportingLine> lines;
  for (const Line* side : {&first, &chord, &last}) {
    std::optional<SupportingLine> line = support(*side, near);
    if (!line) return false;
    lines.push_back(std::move(*line));
  }
  const int at = count_of(proof.lines);
  std::ranges::move(lines, std::back_inserter(proof.lines));
  for (const Line& side : sides.subspan(1, sides.size() - 2)) {
    const Rational of_first = (side.at(right) - last.at(right)) / first_over_last;
    const Rational of_last = (side.at(left) - first.at(left)) / last_over_first;
    proof.blends.push_back({{at, of_first}, {at + 1, 1 - of_first - of_last}, {at + 2, of_last}});
  }
  return true;
}

}  // namespace

// A run that fails is halved, and one that holds lets the next be longer.
bool prove_sides(const Task& task, const std::vector<Piece>& cells, const Scaled& prices,
                 const std::vector<Line>& sides, const Rational& reach, BoundProof& proof) {
  const std::vector<PricedCell> priced = priced_cells(task.model.space, cells, prices);
  std::array<BoundProof, kSideShares> parts;
  std::atomic<bool> has_failed = false;
  task.monitor.for_each(kSideShares, [&](int share) {
    SideProver prover(task, priced, prices, reach);
    const int end = (share + 1) * count_of(sides) / kSideShares;
    const int longest = count_of(sides) < kFewestBlendedSides ? 1 : count_of(sides) / kFirstRuns;
    int wanted = longest;
    for (int next = share * count_of(sides) / kSideShares; next < end && !has_failed;) {
      int length = std::min(wanted, end - next);
      if (length < kShortestRun) length = 1;
      if (prover.prove(std::span(sides).subspan(next, length))) {
        next += length;
        wanted = std::min(longest, wanted + 1 + wanted / 2);
      } else if (length > 1) {
        wanted = length / 2;
      } else {
        has_failed = true;
      }
    }
    parts[share] = std::move(prover.proof);
  });
  if (has_failed) return false;
  for (BoundProof& part : parts) {
    for (Sparse<Rational>& blend : part.blends) {
      for (auto& entry : blend) entry.first += count_of(proof.lines);
      proof.blends.push_back(std::move(blend));
    }
    std::ranges::move(part.lines, std::back_inserter(proof.lines));
  }
  return true;
}

}  // namespace expertagg::detail
