#include "expertagg/ranges.hpp"

#include <array>

#include "arrays.hpp"
#include "conversions.hpp"

namespace expertagg::bindings {
namespace {

template <class Work>
auto without_gil(const Work& work) {
  const ReleaseGil release;
  return work();
}

// A list holds (state, share) pairs, and an array the states that belong whole.
Group group_from(const py::handle source) {
  if (py::isinstance<py::list>(source)) return source.cast<Group>();
  const Codes states("ascontiguousarray", py::reinterpret_borrow<py::object>(source));
  Group group;
  group.reserve(states.entries.size());
  for (const std::int64_t state : states.entries) group.emplace_back(state, 1);
  return group;
}

std::vector<Group> groups_from(const py::list& sources) {
  std::vector<Group> groups;
  groups.reserve(sources.size());
  for (const py::handle source : sources) groups.push_back(group_from(source));
  return groups;
}

// Each is a tuple: members, low, rate, high, rounding or None, and a sampling error or None.
std::vector<RateRange> reports_from(const py::list& rows) {
  std::vector<RateRange> reports;
  for (const py::handle row : rows) {
    const auto end = [&](int place) { return row[py::int_(place)].cast<Rational>(); };
    reports.push_back({group_from(row[py::int_(0)]), end(1), end(2), end(3),
                       row[py::int_(4)].cast<std::optional<Rational>>()});
    if (const auto error = row[py::int_(5)].cast<std::optional<std::array<double, 3>>>())
      reports.back().error = {(*error)[0], (*error)[1], (*error)[2]};
  }
  return reports;
}

RangeProblem make_ranges(const std::vector<Rational>& weights, const py::list& rows,
                         const Rational& tolerance, bool auto_tolerance, const Control& control) {
  const std::vector<RateRange> reports = reports_from(rows);
  const ReleaseGil release;
  return {weights, reports, {.tolerance = tolerance, .auto_tolerance = auto_tolerance}, control};
}

std::vector<Interval> range_bounds(const RangeProblem& ranges, const py::list& sources,
                                   const Control& control) {
  const std::vector<Group> groups = groups_from(sources);
  const ReleaseGil release;
  return ranges.bounds(groups, control);
}

std::pair<std::vector<Interval>, bool> timed_range_bounds(const RangeProblem& ranges,
                                                          const py::list& sources,
                                                          const Control& control) {
  const std::vector<Group> groups = groups_from(sources);
  const ReleaseGil release;
  TimedBounds bounds = ranges.bounds_in_time(groups, control);
  return {std::move(bounds.intervals), bounds.are_tight};
}

py::dict end_proof(const RateBound& bound) {
  const auto witness = bound.witness < 0 ? std::nullopt : std::optional(bound.witness);
  return py::dict(py::arg("multipliers") = bound.multipliers, py::arg("witness") = witness);
}

// The bounds, and their certificate as docs/certificates.md describes it.
py::dict proved_object(const ProvedBounds& bounds, bool with_formulas) {
  py::list ends;
  py::list proofs;
  for (const GroupBounds& group : bounds.groups) {
    const auto high = group.high.is_infinite ? std::nullopt : std::optional(group.high.rate);
    ends.append(py::make_tuple(group.low.rate, high));
    py::dict proof(py::arg("low") = end_proof(group.low), py::arg("high") = end_proof(group.high));
    if (with_formulas) proof["formula"] = group.formula;
    proofs.append(proof);
  }
  const py::dict certificate(py::arg("bounds") = proofs, py::arg("witnesses") = bounds.witnesses);
  return py::dict(py::arg("ends") = ends, py::arg("certificate") = certificate);
}

py::dict proved_range_bounds(const RangeProblem& ranges, const py::list& sources,
                             const Control& control) {
  const std::vector<Group> groups = groups_from(sources);
  return proved_object(without_gil([&] { return ranges.prove_bounds(groups, control); }), false);
}

py::dict estimated_groups(const RangeProblem& ranges, const py::list& sources,
                          const std::vector<double>& rates, const Control& control) {
  const std::vector<Group> groups = groups_from(sources);
  const GroupEstimates found =
      without_gil([&] { return ranges.estimate_groups(groups, rates, control); });
  py::list rows;
  for (const GroupEstimate& row : found.groups)
    rows.append(py::make_tuple(row.weight, row.estimate, row.determined));
  py::dict estimates = proved_object(found.bounds, true);
  estimates["rows"] = rows;
  return estimates;
}

std::vector<Margin> margins_from(const py::list& sources) {
  std::vector<Margin> margins;
  for (const py::handle source : sources)
    margins.push_back({group_from(source[py::int_(0)]), source[py::int_(1)].cast<Rational>()});
  return margins;
}

py::dict answered(const RangeProblem& ranges, const py::list& groups,
                  const std::vector<std::pair<RateSum, RateSum>>& questions,
                  std::vector<Assumption> assumptions, const py::list& margins,
                  std::vector<double> rates, double confidence, const Control& control) {
  Inquiry inquiry{groups_from(groups), {},        std::move(assumptions), margins_from(margins),
                  std::move(rates),    confidence};
  for (const auto& [top, bottom] : questions) inquiry.questions.push_back({top, bottom});
  const Answers found = without_gil([&] { return ranges.answer(inquiry, control); });
  py::dict answers = proved_object(found.bounds, true);
  const py::object certificate = answers["certificate"];
  py::list rows;
  for (const Answer& row : found.answers) {
    certificate["bounds"][py::int_(rows.size())]["bottom_formula"] = row.bottom_formula;
    const py::object interval =
        row.interval ? py::object(py::make_tuple(row.interval->low, row.interval->high))
                     : py::none();
    const auto estimate = row.is_infinite ? std::nullopt : std::optional(row.estimate);
    rows.append(py::make_tuple(estimate, row.determined, interval));
  }
  certificate["sizes"] = found.sizes;
  certificate["shifts"] = found.shifts;
  answers["rows"] = rows;
  return answers;
}

std::tuple<std::vector<double>, int, double> fitted_shares(const RangeProblem& ranges, int outcomes,
                                                           std::vector<int> areas,
                                                           std::vector<int> groups,
                                                           const Control& control) {
  const ReleaseGil release;
  Shares found = ranges.shares({outcomes, std::move(areas), std::move(groups)}, control);
  return {std::move(found.rates), found.areas_used, found.separation};
}

py::tuple reconciled_samples(const std::vector<Rational>& weights, const py::list& rows,
                             const Rational& tolerance, const Control& control) {
  const std::vector<RateRange> reports = reports_from(rows);
  const ReconciledSamples found =
      without_gil([&] { return reconcile_samples(weights, reports, tolerance, control); });
  py::list ranges;
  for (const RateRange& report : found.reports)
    ranges.append(py::make_tuple(report.low, report.rate, report.high));
  return py::make_tuple(ranges, found.is_explained, found.chi_square, found.degrees_of_freedom);
}

std::vector<Rational> fitted_population(int states, const py::list& counts, const py::list& rows,
                                        const Rational& tolerance, const Control& control) {
  const std::vector<Margin> margins = margins_from(counts);
  const std::vector<RateRange> reports = reports_from(rows);
  const ReleaseGil release;
  return fit_population(states, margins, reports, tolerance, control);
}

std::vector<TableRow> table_rows_from(const py::list& sources) {
  std::vector<TableRow> rows;
  for (const py::handle source : sources) {
    const Codes states("ascontiguousarray", source[py::int_(2)]);
    rows.push_back({source[py::int_(0)].cast<int>(),
                    source[py::int_(1)].cast<std::vector<int>>(),
                    {states.entries.begin(), states.entries.end()}});
  }
  return rows;
}

std::optional<Sparse<Rational>> range_formula(const RangeProblem& ranges, const py::object& source,
                                              const Control& control) {
  const Group group = group_from(source);
  const ReleaseGil release;
  return ranges.formula(group, control);
}

}  // namespace

void bind_ranges(py::module_& module) {
  py::class_<RangeProblem>(module, "RangeProblem")
      .def(py::init(&make_ranges))
      .def_property_readonly("tolerance", &RangeProblem::tolerance)
      .def_property_readonly("rates", &RangeProblem::rates)
      .def("bounds", &range_bounds)
      .def("bounds_in_time", &timed_range_bounds)
      .def("prove_bounds", &proved_range_bounds)
      .def("formula", &range_formula)
      .def("estimate_groups", &estimated_groups)
      .def("shares", &fitted_shares)
      .def("answer", &answered);
  py::class_<Assumption>(module, "Assumption").def_readonly("sum", &Assumption::sum);
  module.def("standardized", &standardized);
  module.def("difference", &difference);
  module.def("rises", &rises);
  module.def("falls", &falls);
  module.def("similar_in_difference", &similar_in_difference);
  module.def("similar_in_ratio", &similar_in_ratio);
  module.def("between", &between);
  module.def("reconcile_samples", &reconciled_samples);
  module.def("fit_population", &fitted_population);
  module.def(
      "report_ranges",
      [](const Problem& problem, const std::vector<Rational>& weights,
         const std::vector<Rational>& given, const Rational& tolerance, const Control& control) {
        return RangeProblem(weights, report_ranges(problem, given, tolerance), {}, control);
      },
      WithoutGil());
  module.def("split_into_layers", [](const std::vector<Rational>& weights, const py::list& rows) {
    return split_into_layers(weights, table_rows_from(rows));
  });
  module.def("table_experts",
             [](const std::vector<Rational>& weights, const py::list& rows,
                const std::vector<Layer>& layers, const std::vector<Rational>& rates,
                const Sparse<Rational>& coverage) {
               return table_experts(weights, table_rows_from(rows), layers, rates, coverage);
             });
}

}  // namespace expertagg::bindings
