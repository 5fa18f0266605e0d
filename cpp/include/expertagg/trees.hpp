// Decision trees that were fitted on separate samples, as experts over one population.
//
// A leaf r is a report. Its stated rate p_r comes from n_r cases, so trees disagree by sampling
// error, and no event probabilities explain them all. `reconcile_leaves` finds the posterior mode
// of state probabilities q_i = logistic(a_i . theta), where
//
//     p_r ~ Normal(the mean of q over leaf r, design_effect p_r (1 - p_r) / n_r),
//
// and theta has a normal prior around the geometric pool of the trees. Each leaf then reports its
// exact mean of q, so the reports agree exactly, and small leaves move the most.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "expertagg/control.hpp"
#include "expertagg/expert.hpp"

namespace expertagg {

/// The most reports that `reconcile_leaves` takes, since its algebra is dense.
inline constexpr int kMaxSampledReports = 3000;

/// A child is the index of a later split, or else -1 - leaf.
struct Split {
  int feature = 0;
  double cut = 0;  ///< Values up to and including it go left.
  bool missing_goes_left = false;
  int left = 0;
  int right = 0;
};

/// Writes each row's leaf. The first split is the root, and a tree with none has the one leaf 0.
/// `features` has a column for each feature, with NaN where a value is missing.
void find_leaves(const std::vector<Split>& tree,
                 const std::vector<std::span<const double>>& features,
                 std::span<std::int64_t> leaves);

/// The cases from which an expert's forecasts were estimated.
struct Sample {
  std::vector<double> sizes;  ///< By report.
  /// Each report gets this many cases at the expert's mean rate. It undoes the winner's curse of
  /// leaves that were chosen for their extreme rates.
  double pseudo_count = 1;
  double design_effect = 1;  ///< A factor on the binomial variance.
};

/// Deterministic experts with forecasts that agree exactly under these weights of the states. A
/// report of no weight keeps its forecast.
std::vector<Expert> reconcile_leaves(const std::vector<Expert>& experts,
                                     const std::vector<Rational>& weights,
                                     const std::vector<Sample>& samples,
                                     const Control& control = {});

}  // namespace expertagg
