#include "expertagg/ranges.hpp"

#include "arrays.hpp"
#include "conversions.hpp"

namespace expertagg::bindings {
namespace {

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

RangeProblem make_ranges(const std::vector<Rational>& weights, const py::list& rows,
                         const Rational& tolerance, bool auto_tolerance, const Control& control) {
  std::vector<RateRange> reports;
  for (const py::handle row : rows) {
    const auto end = [&](int place) { return row[py::int_(place)].cast<Rational>(); };
    reports.push_back({group_from(row[py::int_(0)]), end(1), end(2), end(3)});
  }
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

py::tuple proved_range_bounds(const RangeProblem& ranges, const py::list& sources,
                              const Control& control) {
  const std::vector<Group> groups = groups_from(sources);
  ProvedBounds bounds;
  {
    const ReleaseGil release;
    bounds = ranges.prove_bounds(groups, control);
  }
  const auto end = [](const RateBound& bound) {
    return py::make_tuple(bound.rate, bound.multipliers, bound.witness);
  };
  py::list proofs;
  for (const GroupBounds& group : bounds.groups) {
    proofs.append(py::make_tuple(end(group.low), end(group.high), group.formula));
  }
  return py::make_tuple(proofs, bounds.witnesses);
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
      .def("estimate", &RangeProblem::estimate, WithoutGil());
}

}  // namespace expertagg::bindings
