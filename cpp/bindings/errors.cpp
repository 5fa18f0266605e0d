#include "conversions.hpp"

namespace expertagg::bindings {
namespace {

template <class... Details>
py::object python_error(const char* name, const std::exception& error, const Details&... details) {
  return py::module_::import("expertagg._core").attr(name)(error.what(), details...);
}

void set_raised(const py::object& error) {
  PyErr_SetObject(py::type::of(error).ptr(), error.ptr());
}

const char* name_of(InfeasibleTargetError::Reason reason) {
  if (reason == InfeasibleTargetError::Reason::kMean) return "mean";
  return reason == InfeasibleTargetError::Reason::kSpread ? "spread" : "deterministic";
}

void translate(std::exception_ptr pointer) {
  try {
    std::rethrow_exception(std::move(pointer));
  } catch (const InconsistentExpertsError& error) {
    set_raised(python_error("InconsistentExpertsError", error,
                            py::dict(py::arg("combination") = error.combination,
                                     py::arg("tolerance") = error.tolerance)));
  } catch (const InfeasibleTargetError& error) {
    const py::object raised = python_error("InfeasibleTargetError", error,
                                           py::dict(py::arg("reason") = name_of(error.reason),
                                                    py::arg("bound") = bound_object(error.bound)));
    raised.attr("targets") = atoms_object(error.targets);
    set_raised(raised);
  } catch (const RankLimitError& error) {
    const py::object raised = python_error("RankLimitError", error);
    raised.attr("limit") = error.limit;
    raised.attr("is_dense") = error.is_dense;
    set_raised(raised);
  } catch (const ContradictionError& error) {
    set_raised(python_error("ContradictionError", error, error.multipliers));
  } catch (const UnknownSizeError& error) {
    set_raised(python_error("UnknownSizeError", error, error.group));
  } catch (const InputError& error) {
    set_raised(python_error("InputError", error));
  } catch (const TimeLimitError& error) {
    set_raised(python_error("TimeLimitError", error));
  } catch (const SolverError& error) {
    set_raised(python_error("SolverError", error));
  } catch (const std::runtime_error&) {
    // pybind11 reports a list that it could not allocate as a RuntimeError.
    if (PyErr_Occurred() == nullptr || PyErr_ExceptionMatches(PyExc_MemoryError) == 0) throw;
  }
}

}  // namespace

void bind_errors(py::module_& module) {
  const auto add = [&](const std::string& name, py::handle base = {}) {
    module.attr(name.c_str()) = py::reinterpret_steal<py::object>(
        PyErr_NewException(("expertagg._core." + name).c_str(), base.ptr(), nullptr));
  };
  for (const char* name : {"InputError", "InconsistentExpertsError", "InfeasibleTargetError",
                           "TimeLimitError", "SolverError"}) {
    add(name);
  }
  for (const char* name : {"RankLimitError", "ContradictionError", "UnknownSizeError"})
    add(name, module.attr("InputError"));
  py::register_local_exception_translator(translate);
}

}  // namespace expertagg::bindings
