#include "bounds/formulas.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "base/scramble.hpp"
#include "lp/exact_simplex.hpp"

namespace expertagg::detail {
namespace {

// The box's sides differ, so that a vertex is unlikely to be orthogonal to a group by accident.
Rational box_side(int seed) {
  constexpr long kSteps = 1 << 20;
  return ratio(kSteps + static_cast<long>(scramble(seed) % kSteps), kSteps);
}

}  // namespace

FormulaFinder::FormulaFinder(const RangeModel& model, Monitor& monitor)
    : model_(model), monitor_(monitor), program_(model.class_program()) {
  for (int index = 0; index < model.classes(); ++index) {
    program_.variables[index].lower = -box_side(2 * index);
    program_.variables[index].upper = box_side(2 * index + 1);
  }
}

std::optional<Sparse<Rational>> FormulaFinder::find(const Group& group,
                                                    const Sparse<Rational>& guess) {
  monitor_.poll();
  Sparse<Rational> shares;
  for (const GroupPart& part : model_.parts_of(group)) {
    if (part.mass != model_.masses[part.index]) return std::nullopt;
    shares.emplace_back(part.index, part.share);
  }
  return shares.empty() ? std::nullopt : find_by_class(shares, guess);
}

std::optional<Sparse<Rational>> FormulaFinder::find_by_class(const Sparse<Rational>& shares,
                                                             const Sparse<Rational>& guess) {
  monitor_.poll();
  if (is_refuted(shares)) return std::nullopt;
  for (const Sparse<Rational>& candidate : {disjoint_rows_within(shares), guess}) {
    if (model_.combine(candidate) == shares) return candidate;
  }

  for (const auto& [index, share] : shares) program_.variables[index].cost = share;
  ExactSolution solution = solve_to_optimum(program_, monitor_, basis_);
  for (const auto& entry : shares) program_.variables[entry.first].cost = 0;
  basis_ = std::move(solution.basis);
  Sparse<Rational> formula = solution.duals.entries();
  std::erase_if(formula,
                [&](const auto& entry) { return model_.rows[entry.first].members.empty(); });
  if (model_.combine(formula) == shares) return formula;
  null_vectors_.push_back(std::move(solution.values));
  return std::nullopt;
}

// The largest first, for a short formula.
Sparse<Rational> FormulaFinder::disjoint_rows_within(const Sparse<Rational>& shares) const {
  std::map<int, Rational> left(shares.begin(), shares.end());
  std::set<std::pair<int, int>> by_size;
  for (const auto& entry : shares) {
    for (const auto& row : model_.columns[entry.first]) {
      by_size.emplace(-count_of(model_.rows[row.first].members), row.first);
    }
  }
  std::map<int, Rational> chosen;
  for (const auto& entry : by_size) {
    const Sparse<Rational>& members = model_.rows[entry.second].members;
    if (!left.contains(members.front().first)) continue;
    const Rational factor = left[members.front().first] / members.front().second;
    const bool fits = std::ranges::all_of(members, [&](const auto& member) {
      const auto found = left.find(member.first);
      return found != left.end() && found->second == factor * member.second;
    });
    if (!fits) continue;
    for (const auto& member : members) left.erase(member.first);
    chosen.emplace(entry.second, factor);
  }
  return {chosen.begin(), chosen.end()};
}

bool FormulaFinder::is_refuted(const Sparse<Rational>& shares) const {
  return std::ranges::any_of(null_vectors_, [&](const std::vector<Rational>& z) {
    Rational product;
    for (const auto& [index, share] : shares) product += share * z[index];
    return sgn(product) != 0;
  });
}

}  // namespace expertagg::detail
