// The extreme rays of the observable cone K.
#pragma once

#include <vector>

#include "expertagg/limits.hpp"
#include "expertagg/problem.hpp"

namespace expertagg {

/// Vectors over states, each summing to 1, in lexicographic order. Throws InputError where the
/// enumeration would hold more than `max_rays` at once.
std::vector<Sparse<Rational>> extreme_rays(const Problem& problem, int max_rays = kDefaultMaxRays,
                                           const Control& control = {});

/// A ray's entries take few values, so this form is far smaller.
struct IndexedRay {
  std::vector<Rational> values;  ///< Distinct.
  Sparse<int> entries;           ///< Each state of the support, with the index of its value.
};

/// The rays of `extreme_rays`, in the same order.
std::vector<IndexedRay> indexed_rays(const Problem& problem, int max_rays = kDefaultMaxRays,
                                     const Control& control = {});

/// The rays' distinct forecasts, increasing. An undominated expert uses no others.
std::vector<Rational> ray_forecasts(const Problem& problem, int max_rays = kDefaultMaxRays,
                                    const Control& control = {});

struct RayMultiple {
  Rational prediction;
  Sparse<Rational> vector;
};

/// For each report of a constructible expert, multiples of extreme rays that sum to its row.
/// Reporting them apart gives an expert that dominates this one. Needs no enumeration.
std::vector<std::vector<RayMultiple>> decompose(const Problem& problem, const Expert& expert,
                                                const Control& control = {});

}  // namespace expertagg
