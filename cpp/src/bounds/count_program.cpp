#include "bounds/count_program.hpp"

#include <cmath>
#include <map>

#include "lp/exact_simplex.hpp"

namespace expertagg::detail {
namespace {

// A set in more constraints than this gets an unknown for its total, which keeps the rows sparse.
constexpr int kMostPlainUses = 8;

std::vector<RateRange> as_open_reports(const std::vector<Group>& sets) {
  std::vector<RateRange> reports;
  reports.reserve(sets.size());
  for (const Group& set : sets) reports.push_back({.members = set, .high = 1});
  return reports;
}

// A power of 2 that brings the largest entry to about 1, as the floating-point methods assume.
Rational leveller(const Sparse<Rational>& entries) {
  Rational largest;
  for (const auto& entry : entries) largest = std::max<Rational>(largest, abs(entry.second));
  return sgn(largest) > 0 ? exactly(std::ldexp(1.0, -std::ilogb(estimate(largest)))) : Rational(1);
}

}  // namespace

SetSum plus_multiple(const SetSum& first, const Rational& factor, const SetSum& second) {
  std::map<int, Rational> sum(first.begin(), first.end());
  for (const auto& [index, value] : second) sum[index] += factor * value;
  std::erase_if(sum, [](const auto& entry) { return sgn(entry.second) == 0; });
  return {sum.begin(), sum.end()};
}

CountModel::CountModel(const CountProgram& program, Monitor& monitor)
    : sets_(program.caps, as_open_reports(program.sets), monitor),
      rows_(make_rows(program, monitor)) {}

RangeModel CountModel::make_rows(const CountProgram& program, Monitor& monitor) {
  std::vector<int> uses(program.sets.size());
  for (const CountConstraint& constraint : program.constraints) {
    for (const auto& entry : constraint.terms) ++uses[entry.first];
  }
  std::vector<Rational> caps = sets_.masses;
  std::map<int, int> unknown_of_set;
  for (int set = 0; set < count_of(uses); ++set) {
    if (uses[set] <= kMostPlainUses || sets_.rows[set].members.size() < 2) continue;
    named_sets_.push_back(set);
    unknown_of_set[set] = count_of(caps);
    caps.push_back(sets_.rows[set].mass);
  }

  std::vector<SignedRow> rows;
  rows.reserve(program.constraints.size());
  const auto add = [&](int index, SetSum sum, auto least, auto most) {
    monitor.poll();
    Sparse<Rational> named;
    for (const auto& [set, factor] : sum) {
      if (unknown_of_set.contains(set)) named.emplace_back(unknown_of_set[set], factor);
    }
    std::erase_if(sum, [&](const auto& entry) { return unknown_of_set.contains(entry.first); });
    SignedRow row{.terms = by_class(sum), .least = std::move(least), .most = std::move(most)};
    row.terms.insert(row.terms.end(), named.begin(), named.end());
    const Rational factor = leveller(row.terms);
    for (auto& entry : row.terms) entry.second *= factor;
    if (row.least) *row.least *= factor;
    if (row.most) *row.most *= factor;
    rows.push_back(std::move(row));
    origins_.push_back({index, factor});
  };
  const std::optional<Rational> zero(0);
  for (int index = 0; index < count_of(program.constraints); ++index) {
    const auto& [terms, per, least, most] = program.constraints[index];
    if (per.empty()) {
      add(index, terms, least, most);
    } else {
      add(index, plus_multiple(terms, -least.value_or(0), per), least ? zero : least, kUnbounded);
    }
  }
  for (int index = 0; index < count_of(program.constraints); ++index) {
    const auto& [terms, per, least, most] = program.constraints[index];
    if (!per.empty() && most) add(index, plus_multiple(terms, -*most, per), kUnbounded, zero);
  }
  for (const int set : named_sets_) {
    rows.push_back({.terms = sets_.rows[set].members, .least = zero, .most = zero});
    rows.back().terms.emplace_back(unknown_of_set[set], -1);
    origins_.emplace_back();
  }
  return {caps, rows};
}

Rational CountModel::total(const SetSum& sum, const std::vector<Rational>& counts) const {
  Rational result;
  for (const auto& [set, factor] : sum) result += factor * dot(counts, sets_.rows[set].members);
  return result;
}

// Leaving out a defining row, or netting the two sides of a constraint, never weakens a proof.
Sparse<Rational> CountModel::by_constraint(const Sparse<Rational>& multipliers) const {
  std::map<int, Rational> net;
  for (const auto& [row, multiplier] : multipliers) {
    const auto& [constraint, factor] = origins_[row];
    if (constraint >= 0) net[constraint] += multiplier * factor;
  }
  std::erase_if(net, [](const auto& entry) { return sgn(entry.second) == 0; });
  return {net.begin(), net.end()};
}

std::vector<double> CountModel::class_shares(const std::vector<double>& shares) const {
  std::vector<double> result(sets_.classes());
  for (int unknown = 0; unknown < count_of(shares); ++unknown) {
    const int index = sets_.class_of_state[unknown];
    if (sgn(sets_.weights[unknown]) > 0)
      result[index] += shares[unknown] * estimate(sets_.weights[unknown] / sets_.masses[index]);
  }
  for (const int set : named_sets_) {
    const RangeRow& row = sets_.rows[set];
    double mean = 0;
    for (const auto& [index, share] : row.members)
      mean += result[index] * estimate(share * sets_.masses[index] / row.mass);
    result.push_back(mean);
  }
  return result;
}

// Minimises the total by which the doubtful rows are missed.
std::optional<Sparse<Rational>> CountModel::contradiction(int first, int last,
                                                          Monitor& monitor) const {
  Program program = rows_.ranged_program();
  for (int r = 0; r < program.rows(); ++r) {
    if (origins_[r].constraint < first || origins_[r].constraint >= last) continue;
    const RangeRow& row = rows_.rows[r];
    const Rational room = row.absolute_mass() + abs(row.least) + abs(row.most);
    for (const int sign : {1, -1})
      program.add({.column = {{r, sign}}, .cost = 1, .upper = (room + 1) * rows_.scale});
  }
  const ExactSolution solution = solve_exactly(program, monitor);
  if (solution.outcome == Outcome::kOptimal && sgn(solution.objective(program)) == 0)
    return std::nullopt;
  return by_constraint(solution.duals.entries());
}

}  // namespace expertagg::detail
