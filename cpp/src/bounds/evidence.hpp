// An inquiry's reports, margins and assumptions as a CountProgram.
//
// The unknowns are each state's events; then, with margins, its other people; then one for each
// group of no weight. The sets are the events of each report and of each group; then, with margins,
// the people of each report, group and margin.
#pragma once

#include <optional>
#include <vector>

#include "bounds/quotients.hpp"
#include "expertagg/questions.hpp"

namespace expertagg::detail {

/// No state has more people than a margin that holds it.
std::vector<Rational> margin_caps(int states, const std::vector<Margin>& margins);

class Evidence {
 public:
  Evidence(const RangeModel& reports, const Inquiry& inquiry, Monitor& monitor);

  /// Its constraints are the reports, the assumptions and the margins.
  [[nodiscard]] const CountProgram& program() const { return program_; }
  /// The same, with every assumption open on both sides.
  [[nodiscard]] CountProgram without_assumptions() const;
  /// Moves the ranges of reports. The population must be known.
  void shift(const Sparse<Rational>& shifts);

  [[nodiscard]] Quotient quotient(const Question& question) const;
  /// `Answers::sizes`
  [[nodiscard]] const std::vector<std::optional<Sparse<Rational>>>& formulas() const {
    return formulas_;
  }
  /// Over the classes of `model`: a row for each report, which is empty if its size is unknown.
  [[nodiscard]] RangeModel sized_reports(const CountModel& model) const;
  /// Each unknown's share of its cap, given each state's weight and rate.
  [[nodiscard]] std::vector<double> shares(const std::vector<double>& rates) const;

 private:
  void add_people(Monitor& monitor);
  [[nodiscard]] int reports() const { return count_of(model_.rows); }
  [[nodiscard]] SetSum people_of(int set) const { return {{count_of(sizes_) + set, 1}}; }
  [[nodiscard]] SetSum events_of(const RateSum& sum) const;
  [[nodiscard]] bool has_unknown_size(const RateSum& sum) const;

  const RangeModel& model_;
  const Inquiry& inquiry_;
  CountProgram program_;
  std::vector<std::optional<Rational>> sizes_;  // of each report and group
  std::vector<std::optional<Sparse<Rational>>> formulas_;
  std::vector<int> empty_groups_;
};

}  // namespace expertagg::detail
