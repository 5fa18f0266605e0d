// Populations with the shapes that the interior-point method and the sparse factors are for.
#pragma once

#include <numeric>

#include "generation/task.hpp"
#include "model/model.hpp"
#include "samples.hpp"

namespace expertagg::samples {

/// One expert for many areas, and one for the groups within each. The first is the better.
inline Problem areas(unsigned seed, int count, int groups) {
  Planted planted(seed, count * groups, 0, 0);
  Random random(seed);
  std::vector<Sparse<Rational>> by_area(count);
  std::vector<Sparse<Rational>> by_group(groups);
  for (int area = 0; area < count; ++area) {
    const Rational level = q(random.between(100, 800), 1000);
    for (int group = 0; group < groups; ++group) {
      planted.truth[area * groups + group] = level + q(group, 20 * groups);
      by_area[area].emplace_back(area * groups + group, 1);
      by_group[group].emplace_back(area * groups + group, 1);
    }
  }
  for (const auto* rows : {&by_area, &by_group})
    planted.experts.push_back(Expert::randomized(count * groups, planted.rates(*rows), *rows));
  return planted.problem();
}

/// Each expert bins a noisy score of one risk, in cells of equal size. Their rates often tie.
inline Problem panel(unsigned seed, int cases, int experts, int cells) {
  constexpr int kRange = 1000;
  Planted planted(seed, cases, 0, 0);
  Random random(seed);
  std::vector<int> risks;
  for (int index = 0; index < cases; ++index) {
    risks.push_back(random.below(kRange));
    planted.weights[index] = 1;
    planted.truth[index] = random.below(kRange) < risks.back() ? 1 : 0;
  }
  for (int expert = 0; expert < experts; ++expert) {
    std::vector<double> scores;
    scores.reserve(cases);
    for (const int risk : risks) scores.push_back(risk + random.below(kRange / 4));
    std::vector<int> cell_of(cases);
    int place = 0;
    for (const int index : detail::by_falling(scores)) cell_of[index] = place++ * cells / cases;
    std::vector<Sparse<Rational>> rows(cells);
    for (int index = 0; index < cases; ++index) rows[cell_of[index]].emplace_back(index, 1);
    planted.experts.push_back(Expert::randomized(cases, planted.rates(rows), rows));
  }
  return planted.problem();
}

inline std::vector<int> every_cut(const Distribution& target) {
  std::vector<int> cuts(target.size() + 1);
  std::iota(cuts.begin(), cuts.end(), 0);
  return cuts;
}

/// In coordinates.
inline Sparse<Rational> sum_of(const std::vector<detail::Piece>& pieces,
                               const detail::Model& model) {
  detail::Scaled sum{std::vector<Integer>(model.space.rank())};
  for (const auto& [ray, weight] : pieces) add_multiple(sum, weight, ray->exact->coordinates);
  return sum.entries();
}

/// A task on a problem, with its first expert as the target and the incumbent.
struct FirstAsTarget {
  FirstAsTarget(Problem given, Loss measure, Rational eps)
      : problem(std::move(given)),
        loss(std::move(measure)),
        target(problem.model()->distribution(0)),
        task{*problem.model(), target, loss, std::move(eps), monitor} {
    incumbent.offer(detail::pieces_of(task.model, 0), loss);
  }

  Problem problem;
  Loss loss;
  Distribution target;
  detail::Monitor monitor;
  detail::Task task;
  detail::Incumbent incumbent;
};

}  // namespace expertagg::samples
