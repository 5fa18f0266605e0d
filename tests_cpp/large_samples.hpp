// Populations with the shapes that the interior-point method and the sparse factors are for.
#pragma once

#include "master/task.hpp"
#include "problem/model.hpp"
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
