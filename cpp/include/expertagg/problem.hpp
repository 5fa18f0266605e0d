// What a set of calibrated experts reveals.
//
// Matrix A has a row for each report: its probability in each state. With y_i the unknown
// prior_i * P(event | i), calibration says A y = b. A vector v in the row space S of A is
// observable: its event mass v . y is known. K is the non-negative part of S, and an expert is
// constructible when its rows lie in K and each forecast is its row's event mass over its mass.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "expertagg/control.hpp"
#include "expertagg/distribution.hpp"
#include "expertagg/expert.hpp"
#include "expertagg/limits.hpp"
#include "expertagg/rational.hpp"

namespace expertagg {

namespace detail {
struct Model;
}

struct ProblemOptions {
  /// For messages. By default "expert 0", "expert 1" and so on.
  std::vector<std::string> names;
  /// How far a forecast may move to make the experts agree.
  Rational tolerance;
  /// Per expert: a row this close to the span of other rows is moved into it.
  std::vector<double> kernel_noise;
  /// Also observe the states that 0 <= P(event | i) <= 1 pins to 0 or 1.
  bool use_bounds = false;
  /// How far rounding may have moved a forecast. Forecasts may move this far on top of
  /// `tolerance`, so that a tolerance copied from a message always works.
  Rational noise = 0;
  /// Where that is not enough, use the least tolerance that is.
  bool auto_tolerance = false;
};

class Problem {
 public:
  /// Weights are normalised; none means a uniform prior. States of zero weight are left out.
  /// Throws InconsistentExpertsError unless probabilities in [0, 1] explain all the reports.
  explicit Problem(std::vector<Expert> experts, const std::vector<Rational>& weights = {},
                   const ProblemOptions& options = {}, const Control& control = {});

  /// The inputs after any adjustment. Where `use_bounds` pins states, one more expert follows,
  /// with a report for each class of pinned states and then one for the rest.
  [[nodiscard]] const std::vector<Expert>& experts() const;

  /// Reports c, with vector v, for which c . b = sum_i prior_i max(0, v_i): so v_i > 0 pins
  /// state i to 1 and v_i < 0 pins it to 0. Empty where there is no extra expert.
  [[nodiscard]] const Sparse<Rational>& pinning_proof() const;

  /// One P(event | state) under which `experts()` are calibrated, which proves that they can be.
  [[nodiscard]] std::vector<Rational> truth() const;

  [[nodiscard]] std::vector<Rational> prior() const;
  [[nodiscard]] int states() const;
  /// States of positive weight, counting those that no expert tells apart as one.
  [[nodiscard]] int distinct_states() const;
  [[nodiscard]] int rank() const;
  [[nodiscard]] const Rational& base_rate() const;
  /// The tolerance in force: the greater of the options' `tolerance` and `noise`, or the least
  /// that works where that is greater still.
  [[nodiscard]] const Rational& tolerance() const;

  [[nodiscard]] std::vector<Rational> report_masses(const Expert& expert) const;
  [[nodiscard]] Distribution distribution(const Expert& expert) const;

  /// Empty where the vector is not observable.
  [[nodiscard]] std::optional<Rational> event_mass(const std::vector<Rational>& vector,
                                                   const Control& control = {}) const;
  [[nodiscard]] bool is_constructible(const Expert& expert, const Control& control = {}) const;

  /// For the library's own use.
  [[nodiscard]] const std::shared_ptr<const detail::Model>& model() const { return model_; }

 private:
  std::shared_ptr<const detail::Model> model_;
};

}  // namespace expertagg
