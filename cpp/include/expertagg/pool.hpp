// A pool of continuous forecasts, with or without outcomes:
//
//     logit q = intercept + sum_j weight_j z_j,
//
// where the signal z_j is expert j's log odds, less their mean. A calibrated forecast f_j meets
// E[(Y - f_j) g(f_j)] = 0 for every g, so E[Y z_j] = E[f_j z_j] is known without the outcomes Y.
// The log-loss minimax forecast under those claims has this form, and solves the equations of
// logistic regression. It is fitted in floats, and is not guaranteed to be calibrated.
//
// Where the claims are in doubt, or the outcomes too few, part of the weight goes to the log odds
// of the plain mean.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "expertagg/control.hpp"

namespace expertagg {

/// Scores and labels need outcomes. Labels are numbered from 0.
enum class PoolKind { kProbability, kScore, kLabel };

struct PoolColumn {
  PoolKind kind = PoolKind::kProbability;
  std::span<const double> values;  ///< NaN where one is missing.
};

struct PoolData {
  std::vector<PoolColumn> columns;
  std::span<const double> outcomes;  ///< Each row's share of events; empty if they are unknown.
  std::span<const double> weights;   ///< On any scale; empty for equal ones.
  double sample_size = 0;            ///< How many cases the rows stand for; 0 for one each.
  /// Optional: each row's question, numbered from 0. Rows of one question are not independent.
  std::span<const std::int64_t> questions = {};
};

/// What is wrong with a column of probabilities. Without outcomes, its log odds then get no weight.
enum class PoolFault {
  kNone,
  kOpposed,   ///< Its forecasts fall as the others' rise, or as the outcomes do.
  kGuessing,  ///< It is confident, but unrelated to the others, who agree among themselves.
};

struct PoolTerm {
  /// A probability p has the log odds log((p + lower_margin) / (1 - p + upper_margin)).
  double lower_margin = 0;
  double upper_margin = 0;
  /// A score or a label has instead these log odds at these values, interpolated between them.
  std::vector<double> knots;
  std::vector<double> levels;
  double centre = 0;  ///< The mean of the log odds.
  double weight = 0;
  /// A missing signal is `loading` times a factor that the row's other signals z_i share:
  /// sum_i precision_i loading_i z_i / (1 + sum_i precision_i loading_i^2).
  double loading = 0;
  double precision = 0;
  double missing_shift = 0;  ///< What a missing value itself adds to the log odds.
  /// Without outcomes: how far the expert's claims are from the others', roughly in log odds. For
  /// calibrated experts it is near 0.
  double conflict = 0;
  /// With outcomes: the share of a numeric column's information that no monotone transform keeps,
  /// beyond sampling noise. It is near 1 for categories that are numbered at random.
  double disorder = 0;
  /// The pool's log odds gain the sum of all `mean_weight`, times the log odds of the mean of the
  /// probabilities that a row has, under these weights.
  double mean_weight = 0;
  PoolFault fault = PoolFault::kNone;
};

struct Pool {
  double intercept = 0;
  std::vector<PoolTerm> terms;  ///< By expert.
  double design_effect = 1;     ///< How many rows were found to count as one independent case.
};

Pool fit_pool(const PoolData& data, const Control& control = {});

/// A forecast strictly between 0 and 1 for each row, given a column for each expert.
std::vector<double> pool_forecasts(const Pool& pool,
                                   const std::vector<std::span<const double>>& columns);

}  // namespace expertagg
