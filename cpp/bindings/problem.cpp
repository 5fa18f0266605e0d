#include "conversions.hpp"

namespace expertagg::bindings {
namespace {

Problem make_problem(std::vector<Expert> experts, const std::vector<Rational>& weights,
                     std::vector<std::string> names, Rational tolerance,
                     std::vector<double> kernel_noise, bool use_bounds, Rational noise,
                     bool auto_tolerance, const Control& control) {
  const ReleaseGil release;
  return Problem(std::move(experts), weights,
                 {.names = std::move(names),
                  .tolerance = std::move(tolerance),
                  .kernel_noise = std::move(kernel_noise),
                  .use_bounds = use_bounds,
                  .noise = std::move(noise),
                  .auto_tolerance = auto_tolerance},
                 control);
}

// A ray's equal entries share one Fraction.
py::list dense_rays(const Problem& problem, int max_rays, const Control& control) {
  std::vector<IndexedRay> rays;
  {
    const ReleaseGil release;
    rays = indexed_rays(problem, max_rays, control);
  }
  py::list zero;
  zero.append(Rational(0));
  py::list result;
  for (const IndexedRay& ray : rays) {
    check_signals();
    const py::list dense = zero * py::int_(problem.states());
    std::vector<py::object> values;
    values.reserve(ray.values.size());
    for (const Rational& value : ray.values) values.push_back(rational_object(value));
    for (const auto& [state, place] : ray.entries) dense[state] = values[place];
    result.append(dense);
  }
  return result;
}

}  // namespace

void bind_problem(py::module_& module) {
  module.attr("MAX_RANK") = kMaxRank;
  py::class_<Problem>(module, "Problem")
      .def(py::init(&make_problem), py::arg("experts"), py::arg("weights"), py::arg("names"),
           py::arg("tolerance") = 0, py::arg("kernel_noise") = py::tuple(),
           py::arg("use_bounds") = false, py::arg("noise") = 0, py::arg("auto_tolerance") = false,
           py::arg("control") = Control{.interrupt = check_signals})
      .def_property_readonly("experts", [](const Problem& problem) { return problem.experts(); })
      .def_property_readonly("pinning_proof",
                             [](const Problem& problem) {
                               const Sparse<Rational>& proof = problem.pinning_proof();
                               return proof.empty() ? std::nullopt : std::optional(proof);
                             })
      .def("truth", &Problem::truth, WithoutGil())
      .def_property_readonly("prior", &Problem::prior)
      .def_property_readonly("rank", &Problem::rank)
      .def_property_readonly("distinct_states", &Problem::distinct_states)
      .def_property_readonly("base_rate", &Problem::base_rate)
      .def_property_readonly("tolerance", &Problem::tolerance)
      .def("report_masses", &Problem::report_masses)
      .def("distribution",
           [](const Problem& problem, const Expert& expert) {
             return problem.distribution(expert).atoms();
           })
      .def(
          "event_mass",
          [](const Problem& problem, const std::vector<Rational>& vector) {
            return problem.event_mass(vector, {.interrupt = check_signals});
          },
          WithoutGil())
      .def(
          "is_constructible",
          [](const Problem& problem, const Expert& expert) {
            return problem.is_constructible(expert, {.interrupt = check_signals});
          },
          WithoutGil())
      .def("extreme_rays", &dense_rays)
      .def("ray_forecasts", &ray_forecasts, WithoutGil())
      .def("decompose", &decompose, WithoutGil())
      .def(
          "state_bounds",
          [](const Problem& problem, const Control& control) {
            TimedBounds bounds = state_bounds_in_time(problem, control);
            return std::pair(std::move(bounds.intervals), bounds.are_tight);
          },
          WithoutGil());
}

}  // namespace expertagg::bindings
