#include "conversions.hpp"

namespace expertagg::bindings {
namespace {

// A line, from its values without the event and with it.
Line through(const Interval& ends) { return {ends.low, ends.high - ends.low}; }

template <class Result, class Argument>
std::function<Result(const Argument&)> calling(py::object function) {
  return [shared = share(std::move(function))](const Argument& argument) {
    const HoldGil gil;
    return call(*shared, py::make_tuple(argument)).template cast<Result>();
  };
}

Loss custom(py::object estimate, py::object risk, py::object tangent, bool is_rational) {
  return {.estimate = calling<double, double>(std::move(estimate)),
          .risk = calling<Interval, Rational>(std::move(risk)),
          .tangent = [ends = calling<Interval, Rational>(std::move(tangent))](
                         const Rational& p) { return through(ends(p)); },
          .is_rational = is_rational,
          .is_thread_safe = false};
}

Loss decision(const std::vector<Interval>& actions) {
  std::vector<Line> lines;
  lines.reserve(actions.size());
  for (const Interval& ends : actions) lines.push_back(through(ends));
  return Loss::decision(std::move(lines));
}

}  // namespace

void bind_loss(py::module_& module) {
  py::class_<Loss>(module, "Loss")
      .def_static("brier", &Loss::brier)
      .def_static("log", &Loss::log)
      .def_static("spherical", &Loss::spherical)
      .def_static("decision", &decision)
      .def_static("custom", &custom, py::arg("estimate"), py::arg("risk"), py::arg("tangent"),
                  py::arg("is_rational"))
      .def_readonly("is_rational", &Loss::is_rational)
      .def("expected",
           [](const Loss& loss, std::vector<Atom> atoms) {
             return loss.expected(Distribution(std::move(atoms)));
           })
      .def("upper_envelope", &upper_envelope, WithoutGil());
}

}  // namespace expertagg::bindings
