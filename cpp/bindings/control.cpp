#include "base/monitor.hpp"
#include "conversions.hpp"

namespace expertagg::bindings {
namespace {

Control make_control(std::optional<double> time_limit, std::optional<int> threads,
                     py::object progress) {
  Control control{.time_limit = time_limit, .threads = threads, .interrupt = check_signals};
  if (!progress.is_none()) {
    control.progress = [callback = share(std::move(progress))](const Progress& now) {
      const HoldGil gil;
      call(*callback, py::make_tuple(now.stage, now.step, now.gap));
    };
  }
  control.validate();
  return control;
}

}  // namespace

void bind_control(py::module_& module) {
  py::class_<Control>(module, "Control")
      .def(py::init(&make_control), py::arg("time_limit") = py::none(),
           py::arg("threads") = py::none(), py::arg("progress") = py::none());
  module.def("_count_polls_as_time", &detail::count_polls_as_time);
}

}  // namespace expertagg::bindings
