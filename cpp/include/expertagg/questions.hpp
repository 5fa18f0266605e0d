// Contrasts, standardized rates and assumptions, on top of the ranges of ranges.hpp.
//
// All are one program. Write rate(G) = g . y / g . w for a group's event rate. An assumption limits
// a signed combination of rates, and a question asks for the least and the greatest value of such a
// combination, or of the ratio of two, over all y that keep to the reports and the assumptions.
//
// A group of no weight has no rate, so it stands for an unknown number from 0 to 1.
#pragma once

#include <optional>
#include <vector>

#include "expertagg/errors.hpp"
#include "expertagg/ranges.hpp"

namespace expertagg {

/// sum_G factor_G rate(G), by the group's index in `Inquiry::groups`.
using RateSum = Sparse<Rational>;

struct Assumption {
  RateSum sum;
  std::optional<Rational> least;
  std::optional<Rational> most;
};

/// `top`, or `top` / `bottom` if there is a bottom. The factors of a ratio must be positive.
struct Question {
  RateSum top;
  RateSum bottom;
};

/// The number of people in a group, where their number in each state is not known.
struct Margin {
  Group members;
  Rational count;
};

struct Inquiry {
  std::vector<Group> groups;
  std::vector<Question> questions;
  std::vector<Assumption> assumptions;
  /// If given, the bounds hold for every population with these counts, and the problem's weights
  /// serve only the estimate. Each state must be in one, and `fit_population` gives such weights.
  std::vector<Margin> margins;
  /// By state: where the estimate starts, if not from `RangeProblem::estimate`.
  std::vector<double> rates;
  double confidence = 0.95;  ///< Of the intervals, if some report is a sample.
};

struct ConfidenceInterval {
  double low = 0;
  double high = 0;
};

struct Answer {
  /// To ten digits. All the estimates come from one y that keeps to the reports and assumptions.
  Rational estimate;
  bool is_infinite = false;  ///< The estimate of a ratio is, if only its top can have events.
  bool determined = false;   ///< Whether the reports fix the answer, up to their own ranges.
  /// The bounds, widened for sampling error. It is approximate, and has no proof.
  std::optional<ConfidenceInterval> interval;
  std::optional<Sparse<Rational>> bottom_formula;  ///< As `GroupBounds::formula` is for the top.
};

/// docs/certificates.md states the proofs. Multipliers are numbered by report, then by assumption,
/// then by margin. A bound that holds without the assumptions has none on them.
struct Answers {
  std::vector<Answer> answers;
  ProvedBounds bounds;
  /// With margins: for each report and then each group, the combination of margins that counts its
  /// people, if there is one.
  std::vector<std::optional<Sparse<Rational>>> sizes;
  /// By report: how far a sample's range was moved, where it contradicted an assumption by chance.
  Sparse<Rational> shifts;
};

/// No y keeps to all the reports, assumptions and margins that have a multiplier here.
class ContradictionError : public InputError {
 public:
  explicit ContradictionError(Sparse<Rational> multipliers)
      : InputError("the reports, margins and assumptions cannot all hold"),
        multipliers(std::move(multipliers)) {}

  Sparse<Rational> multipliers;
};

/// A combination of several rates is linear only if the margins give the size of each group.
class UnknownSizeError : public InputError {
 public:
  explicit UnknownSizeError(int group)
      : InputError("the margins do not give the size of a group that is compared with another"),
        group(group) {}

  int group;
};

/// The mean of these groups' rates under the weights of a standard population.
RateSum standardized(const std::vector<int>& strata, const std::vector<Rational>& weights);
RateSum difference(const RateSum& first, const RateSum& second);

/// The rate does not fall, or does not rise, from each group to the next.
std::vector<Assumption> rises(const std::vector<int>& groups);
std::vector<Assumption> falls(const std::vector<int>& groups);
/// Each part's rate is within this difference, or this factor, of the whole's.
std::vector<Assumption> similar_in_difference(const std::vector<int>& parts, int whole,
                                              const Rational& most);
std::vector<Assumption> similar_in_ratio(const std::vector<int>& parts, int whole,
                                         const Rational& most);
std::vector<Assumption> between(const std::vector<int>& groups, const Rational& low,
                                const Rational& high);

/// Weights that meet the margins exactly and are otherwise as even as can be, which for separate
/// features is their independence. They depart from that only if the reports need it. Throws
/// ContradictionError, by margin, if no population has these margins.
std::vector<Rational> fit_population(int states, const std::vector<Margin>& margins,
                                     const std::vector<RateRange>& reports,
                                     const Rational& tolerance = 0, const Control& control = {});

struct ReconciledSamples {
  std::vector<RateRange> reports;  ///< As given, unless `is_explained`.
  bool is_explained = true;        ///< False if the tail of `chi_square` is under 0.001.
  double chi_square = 0;
  int degrees_of_freedom = 0;
};

/// Where the ranges conflict, moves those of the reports that have a sampling error, by least
/// squares weighted by their standard errors, until one y explains them all.
ReconciledSamples reconcile_samples(const std::vector<Rational>& weights,
                                    std::vector<RateRange> reports, const Rational& tolerance = 0,
                                    const Control& control = {});

}  // namespace expertagg
