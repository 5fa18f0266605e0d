#pragma once

#include <vector>

#include "cone/all_rays.hpp"
#include "generation/ray_program.hpp"
#include "samples.hpp"

namespace expertagg::detail {

/// A seeded problem with all its extreme rays listed, so that any optimum can be found plainly.
struct ListedCone {
  explicit ListedCone(unsigned seed, int states = 9, int experts = 3)
      : problem(
            samples::Planted(seed, states, experts, 3, 1 + static_cast<int>(seed % 2)).problem()) {}

  [[nodiscard]] Task task(const Loss& loss) {
    return {.model = model, .target = target, .loss = loss, .monitor = monitor};
  }

  /// By the paper's extreme-ray program.
  [[nodiscard]] Rational least_loss(const Loss& loss) {
    const Task listed = task(loss);
    RayProgram program(listed, rays);
    program.minimise([&](const ExactRay& ray) { return loss.risk(ray.forecast).low; });
    return program.objective();
  }

  Problem problem;
  const Model& model = *problem.model();
  Monitor monitor;
  Distribution target = model.distribution(0);
  std::vector<RayPtr> rays = all_rays(model, kDefaultMaxRays, monitor);
};

inline Scaled random_functional(samples::Random& random, int rank, int denominator) {
  Scaled functional{.denominator = denominator};
  for (int k = 0; k < rank; ++k) functional.numerators.emplace_back(random.between(-20, 20));
  return functional;
}

}  // namespace expertagg::detail
