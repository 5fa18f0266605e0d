#include <algorithm>
#include <unordered_map>

#include "arrays.hpp"

namespace expertagg::bindings {
namespace {

py::tuple distinct_objects(const py::sequence& sequence) {
  const py::tuple items(sequence);
  py::list distinct;
  const Codes codes("zeros", py::int_(items.size()));
  auto code = codes.entries.begin();
  std::unordered_map<PyObject*, long> known;
  for (const py::handle item : items) {
    const auto [place, is_new] = known.try_emplace(item.ptr(), known.size());
    if (is_new) distinct.append(item);
    *code++ = place->second;
  }
  return py::make_tuple(distinct, codes.object);
}

Expert deterministic(std::vector<Rational> predictions, const py::object& report_of_state) {
  const Codes codes("ascontiguousarray", report_of_state);
  std::vector<int> reports(codes.entries.size());
  std::ranges::transform(codes.entries, reports.begin(), [](long code) {
    return static_cast<int>(std::clamp<long>(code, -1, std::numeric_limits<int>::max()));
  });
  return Expert::deterministic(std::move(predictions), reports);
}

// Equal probabilities share one Fraction.
py::list rows(const Expert& expert) {
  const py::list chances = py::cast(expert.chances());
  std::vector<py::list> lists(expert.reports());
  for (int state = 0; state < expert.states(); ++state) {
    for (const Expert::Draw& draw : expert.draws(state)) {
      lists[draw.report].append(py::make_tuple(state, chances[draw.chance]));
    }
  }
  return py::cast(lists);
}

py::object report_of_state(const Expert& expert) {
  if (!expert.is_deterministic()) throw InputError("the expert is randomized");
  const Codes codes("zeros", py::int_(expert.states()));
  for (int state = 0; state < expert.states(); ++state)
    codes.entries[state] = expert.draws(state)[0].report;
  return codes.object;
}

// The nearest doubles, which GMP's own conversion does not give.
py::object float_kernel(const Expert& expert) {
  std::vector<double> chances;
  for (const Rational& chance : expert.chances())
    chances.push_back(call(rational_object(chance).attr("__float__"), py::tuple()).cast<double>());
  const Array<double> kernel("zeros", py::make_tuple(expert.reports(), expert.states()));
  for (int state = 0; state < expert.states(); ++state) {
    for (const Expert::Draw& draw : expert.draws(state)) {
      kernel.entries[static_cast<std::size_t>(draw.report) * expert.states() + state] =
          chances[draw.chance];
    }
  }
  return kernel.object;
}

}  // namespace

void bind_expert(py::module_& module) {
  module.def("distinct_objects", &distinct_objects);
  py::class_<Expert>(module, "Expert")
      .def_static("deterministic", &deterministic, py::arg("predictions"),
                  py::arg("report_of_state"))
      .def_static("randomized", &Expert::randomized, py::arg("states"), py::arg("predictions"),
                  py::arg("rows"))
      .def_property_readonly("states", &Expert::states)
      .def_property_readonly("predictions", &Expert::predictions)
      .def_property_readonly("is_deterministic", &Expert::is_deterministic)
      .def("rows", &rows)
      .def("report_of_state", &report_of_state)
      .def("float_kernel", &float_kernel);
  module.def("subset_sum_instance", &subset_sum_instance, WithoutGil());
}

}  // namespace expertagg::bindings
