#include "forecast/bins.hpp"

#include "arrays.hpp"
#include "forecast/special_codes.hpp"

namespace expertagg::bindings {
namespace {

py::tuple chosen_bins(const py::object& ranges, const py::object& split, int bins,
                      bool has_outcomes, bool may_have_codes, std::optional<double> case_weight) {
  py::list owners;
  const auto view = [&](const py::sequence& fields) {
    const auto part = [&](int index) { return view_of<double>(fields[index], owners); };
    return detail::ScoreRanges{part(0), part(1), part(2), part(3), part(4), part(5)};
  };
  const auto split_chosen = [&](const detail::ScoreRanges& own, const std::vector<int>& chosen) {
    py::list fields;
    for (const auto& part : {own.low, own.high, own.weight, own.rows, own.events, own.others})
      fields.append(array_of(part));
    return view(call(split, py::make_tuple(fields, chosen)));
  };
  const detail::BinChoice choice = detail::choose_bins(
      view(ranges), split_chosen, {bins, has_outcomes, may_have_codes, case_weight});
  return py::make_tuple(choice.gaps, choice.codes, choice.code_gaps);
}

}  // namespace

void bind_bins(py::module_& module) {
  module.def("choose_bins", &chosen_bins);
  module.def("is_run_of_nines", &detail::is_run_of_nines);
}

}  // namespace expertagg::bindings
