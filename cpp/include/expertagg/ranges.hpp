// Event rates that are known only to within a range, as those of published tables are.
//
// State i has weight w_i, of which an unknown y_i in [0, w_i] has the event. Report r covers a
// share a_ri of each state, so it has mass m_r = sum_i a_ri w_i, and it says
//
//     low_r m_r  <=  sum_i a_ri y_i  <=  high_r m_r.
//
// Reports may overlap, and need not cover everyone. A group is a weighted set of states g, and its
// bounds are the least and the greatest g . y / g . w that the reports allow.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "expertagg/control.hpp"
#include "expertagg/rational.hpp"

namespace expertagg {

namespace detail {
struct RangeModel;
}

struct Answers;
struct Inquiry;
struct ShareOptions;
struct Shares;

/// A share in (0, 1] of each state that belongs.
using Group = Sparse<Rational>;

/// Either the number sampled, or the standard errors below and above the rate.
struct SamplingError {
  double size = 0;
  double below = 0;
  double above = 0;
};

struct RateRange {
  Group members;
  Rational low;
  Rational rate;  ///< The best guess, such as the printed figure.
  Rational high;
  /// How far `rate` itself may be off, where the range also allows for a margin. The estimate keeps
  /// this near to it if it can.
  std::optional<Rational> rounding = std::nullopt;
  /// Only `reconcile_samples` and the intervals of `answer` use it.
  std::optional<SamplingError> error = std::nullopt;
};

struct RangeOptions {
  Rational tolerance;  ///< Widens every range on both sides.
  /// Where the reports conflict, use the least tolerance that works for `rates()`. That one leaves
  /// a single face, on which bounds collapse, so the bounds and the estimate use twice as much.
  bool auto_tolerance = false;
};

/// With g the group for a low bound and minus the group for a high one, and v = sum_r c_r a_r,
///     g . y  >=  sum_r c_r m_r (c_r > 0 ? low_r : high_r)  +  sum_i w_i min(0, g_i - v_i),
/// where the ranges include the tolerance and are cut to [0, 1].
struct RateBound {
  Rational rate;
  Sparse<Rational> multipliers;  ///< c, by report.
  int witness = -1;              ///< The one that attains the bound; -1 for a group of no weight.
  bool is_infinite = false;      ///< The high bound of a ratio may be. `rate` is then 0.
};

struct GroupBounds {
  RateBound low;
  RateBound high;
  /// The group as a combination of reports, if it is one: they then determine its rate.
  std::optional<Sparse<Rational>> formula;
};

struct ProvedBounds {
  std::vector<GroupBounds> groups;
  /// Each is a y that explains the reports, given as its changes to the one before, and to zero at
  /// first. An entry (i, events) sets the total of all the states that no report tells from i. To
  /// attain a bound, those events go to the states where they count least, or most.
  std::vector<Sparse<Rational>> witnesses;
};

struct GroupEstimate {
  Rational weight;
  Rational estimate;        ///< To ten digits, and within the group's bounds.
  bool determined = false;  ///< Whether the reports fix the rate, up to their own ranges.
};

struct GroupEstimates {
  std::vector<GroupEstimate> groups;
  ProvedBounds bounds;
};

struct TimedBounds {
  std::vector<Interval> intervals;
  bool are_tight = false;  ///< If not, time ran out. They all hold, but some may be too wide.
};

class RangeProblem {
 public:
  /// Weights keep their scale. Throws InconsistentExpertsError where no y explains the reports.
  /// Its combination c proves the least tolerance t, with the ranges as given:
  ///     sum_r c_r m_r (c_r > 0 ? low_r : high_r) - sum_i w_i max(0, v_i) = t sum_r |c_r| m_r.
  RangeProblem(const std::vector<Rational>& weights, const std::vector<RateRange>& reports,
               const RangeOptions& options = {}, const Control& control = {});

  /// The options' tolerance or, where `auto_tolerance` found that too small, the least that works.
  [[nodiscard]] const Rational& tolerance() const { return tolerance_; }

  /// A rate in each range, all of which one y explains exactly. They are the best guesses if those
  /// agree, and otherwise the moves are spread over the reports in step with their ranges.
  [[nodiscard]] const std::vector<Rational>& rates() const { return rates_; }

  /// A group of no weight gets [0, 1].
  [[nodiscard]] std::vector<Interval> bounds(const std::vector<Group>& groups,
                                             const Control& control = {}) const;
  /// The same, but a time limit leaves what has been proved so far.
  [[nodiscard]] TimedBounds bounds_in_time(const std::vector<Group>& groups,
                                           const Control& control) const;
  [[nodiscard]] ProvedBounds prove_bounds(const std::vector<Group>& groups,
                                          const Control& control = {}) const;
  /// As `GroupBounds::formula`.
  [[nodiscard]] std::optional<Sparse<Rational>> formula(const Group& group,
                                                        const Control& control = {}) const;

  /// Each state's event probability by raking: its log odds are a sum of one shift per report. For
  /// exact rates this is the log-loss minimax forecast. A rate is missed, within its range, where
  /// meeting it would take large shifts, so that rounding is not magnified. States that the reports
  /// leave open get the reports' mean rate. It is computed in floats, and proves nothing.
  [[nodiscard]] std::vector<double> estimate(const Control& control = {}) const;
  /// Each group's mean of `estimate()`, with its proved bounds.
  [[nodiscard]] GroupEstimates estimate_groups(const std::vector<Group>& groups,
                                               const Control& control = {}) const;
  /// The same from other rates by state, such as those of `shares`. None stands for `estimate()`.
  [[nodiscard]] GroupEstimates estimate_groups(const std::vector<Group>& groups,
                                               const std::vector<double>& rates,
                                               const Control& control) const;
  /// See outcomes.hpp. The rates meet every report, and each state's sum to 1 over its outcomes.
  [[nodiscard]] Shares shares(const ShareOptions& options, const Control& control = {}) const;
  /// See questions.hpp. Throws ContradictionError and UnknownSizeError.
  [[nodiscard]] Answers answer(const Inquiry& inquiry, const Control& control = {}) const;

 private:
  std::shared_ptr<const detail::RangeModel> model_;
  Rational tolerance_;
  std::vector<Rational> rates_;
};

}  // namespace expertagg
