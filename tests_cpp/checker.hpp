// Checks certificates from their documented meaning alone, with none of the library's algorithms.
// Each function returns what is wrong, or an empty string.
#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "expertagg/expertagg.hpp"

namespace expertagg::checker {

using Dense = std::vector<Rational>;

struct InputReport {
  Sparse<Rational> row;
  Rational forecast;
  Rational mass;
};

inline std::vector<InputReport> input_reports(const Problem& problem) {
  const Dense prior = problem.prior();
  std::vector<InputReport> reports;
  for (const Expert& expert : problem.experts()) {
    const std::vector<Sparse<Rational>> rows = expert.rows();
    for (int h = 0; h < expert.reports(); ++h) {
      InputReport& report = reports.emplace_back(InputReport{rows[h], expert.predictions()[h]});
      for (const auto& [state, chance] : rows[h]) report.mass += chance * prior[state];
    }
  }
  return reports;
}

/// Each report must be its combination of the inputs', with the forecast that those give it.
inline std::string atoms_fault(const Problem& problem, const Solution& solution) {
  const std::vector<InputReport> inputs = input_reports(problem);
  const std::vector<Sparse<Rational>> rows = solution.expert.rows();
  if (rows.size() != solution.certificate.atoms.size()) return "an atom is missing";
  std::vector<Atom> atoms;
  for (std::size_t h = 0; h < rows.size(); ++h) {
    Dense rest(problem.states());
    for (const auto& [state, chance] : rows[h]) rest[state] = chance;
    Rational mass;
    Rational events;
    for (const auto& [report, factor] : solution.certificate.atoms[h]) {
      for (const auto& [state, chance] : inputs[report].row) rest[state] -= factor * chance;
      mass += factor * inputs[report].mass;
      events += factor * inputs[report].mass * inputs[report].forecast;
    }
    if (rest != Dense(problem.states())) return "an atom is not its combination";
    if (events != mass * solution.expert.predictions()[h]) return "an atom is not calibrated";
    atoms.push_back({solution.expert.predictions()[h], mass});
  }
  return Distribution(atoms) == solution.distribution ? "" : "the distribution is not the expert's";
}

inline std::string coupling_fault(const std::vector<Transfer>& coupling, const Distribution& target,
                                  const Distribution& spread) {
  Dense sent(target.size());
  Dense events(target.size());
  Dense received(spread.size());
  for (const auto& [from, to, mass] : coupling) {
    if (mass < 0) return "a transfer is negative";
    sent[from] += mass;
    events[from] += mass * spread.atoms()[to].prediction;
    received[to] += mass;
  }
  for (int a = 0; a < target.size(); ++a) {
    const auto& [forecast, mass] = target.atoms()[a];
    if (sent[a] != mass || events[a] != mass * forecast)
      return "a coupling changes a target's atom";
  }
  for (int b = 0; b < spread.size(); ++b) {
    if (received[b] != spread.atoms()[b].mass) return "a coupling misses the result";
  }
  return "";
}

inline bool identity_holds(const Problem& problem, const SupportingLine& line,
                           const Sparse<Rational>& prices) {
  Dense amounts(problem.states());
  for (const auto& [state, price] : prices) amounts[state] = price;
  for (const auto& [state, weight] : line.weights)
    amounts[state] += ratio(weight, line.denominator);
  return std::ranges::all_of(input_reports(problem), [&](const InputReport& report) {
    Rational total;
    for (const auto& [state, chance] : report.row) total += chance * amounts[state];
    return total == report.mass * (line.slope * report.forecast - line.intercept);
  });
}

/// h - slope * x
inline Line proved_line(const Dense& prior, const SupportingLine& line) {
  Rational least;
  for (const auto& [state, weight] : line.weights) {
    least = std::min<Rational>(least, ratio(weight, line.denominator) / prior[state]);
  }
  return {line.intercept + least, -line.slope};
}

inline Rational highest_at(const std::vector<Line>& lines, const Rational& x) {
  Rational highest = lines.front().at(x);
  for (const Line& line : lines) highest = std::max(highest, line.at(x));
  return highest;
}

/// The proof's lines, then each of its blends written out in full.
inline std::vector<SupportingLine> all_lines(const Problem& problem, const BoundProof& proof) {
  std::vector<SupportingLine> lines = proof.lines;
  for (const Sparse<Rational>& shares : proof.blends) {
    SupportingLine& blend = lines.emplace_back();
    for (const auto& [index, share] : shares)
      blend.denominator *= share.get_den() * proof.lines[index].denominator;
    std::vector<Integer> weights(problem.states());
    for (const auto& [index, share] : shares) {
      const SupportingLine& line = proof.lines[index];
      blend.slope += share * line.slope;
      blend.intercept += share * line.intercept;
      const Integer factor = Rational(share * blend.denominator / line.denominator).get_num();
      for (const auto& [state, weight] : line.weights) weights[state] += factor * weight;
    }
    for (int state = 0; state < problem.states(); ++state)
      blend.weights.emplace_back(state, weights[state]);
  }
  return lines;
}

/// The bound that the proof gives, or nothing if one of its identities fails. It tries both ends of
/// the range and every point where two lines cross.
inline std::optional<Rational> proved_bound(const Problem& problem, const Loss& loss,
                                            const Distribution& target, const BoundProof& proof) {
  if (proof.lowest.slope != 1 || !identity_holds(problem, proof.lowest, {})) return std::nullopt;
  if (proof.highest.slope != -1 || !identity_holds(problem, proof.highest, {})) return std::nullopt;
  const Dense prior = problem.prior();
  const Rational low = proved_line(prior, proof.lowest).intercept;
  const Rational high = -proved_line(prior, proof.highest).intercept;
  std::vector<Line> lines;
  Dense points{low, high};
  for (const SupportingLine& given : all_lines(problem, proof)) {
    if (!identity_holds(problem, given, proof.prices)) return std::nullopt;
    const Line line = proved_line(prior, given);
    for (const Line& other : lines) {
      if (other.slope == line.slope) continue;
      const Rational x = (other.intercept - line.intercept) / (line.slope - other.slope);
      if (low < x && x < high) points.push_back(x);
    }
    lines.push_back(line);
  }
  for (Rational& x : points)
    x = loss.risk(x).low - highest_at(proof.labels, x) + highest_at(lines, x);
  Rational bound = std::ranges::min(points);
  for (const auto& entry : proof.prices) bound += entry.second;
  for (const auto& [forecast, mass] : target.atoms())
    bound += mass * highest_at(proof.labels, forecast);
  return bound;
}

/// The bound must hold for experts that dominate `base`.
inline std::string fault(const Problem& problem, const Loss& loss, const Distribution& base,
                         const Solution& solution) {
  const Certificate& certificate = solution.certificate;
  std::string found = atoms_fault(problem, solution);
  if (certificate.couplings.size() != solution.targets.size()) return "a coupling is missing";
  for (std::size_t t = 0; found.empty() && t < solution.targets.size(); ++t) {
    found = coupling_fault(certificate.couplings[t], solution.targets[t], solution.distribution);
  }
  if (!found.empty()) return found;
  const std::optional<Rational> bound =
      proved_bound(problem, loss, base, certificate.bound.value());
  if (!bound) return "an identity fails";
  return *bound >= solution.lower_bound ? "" : "the bound is not proved";
}

}  // namespace expertagg::checker
