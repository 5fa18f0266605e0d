#include "conversions.hpp"

namespace expertagg::bindings {
namespace {

template <class... Details>
void raise(const char* name, const std::exception& error, const Details&... details) {
  PyErr_SetObject(py::module_::import("expertagg._core").attr(name).ptr(),
                  py::make_tuple(error.what(), details...).ptr());
}

const char* name_of(InfeasibleTargetError::Reason reason) {
  if (reason == InfeasibleTargetError::Reason::kMean) return "mean";
  return reason == InfeasibleTargetError::Reason::kSpread ? "spread" : "deterministic";
}

void translate(std::exception_ptr pointer) {
  try {
    std::rethrow_exception(std::move(pointer));
  } catch (const InconsistentExpertsError& error) {
    raise("InconsistentExpertsError", error,
          py::dict(py::arg("combination") = error.combination,
                   py::arg("tolerance") = error.tolerance));
  } catch (const InfeasibleTargetError& error) {
    raise("InfeasibleTargetError", error,
          py::dict(py::arg("reason") = name_of(error.reason),
                   py::arg("bound") = bound_object(error.bound)));
  } catch (const InputError& error) {
    raise("InputError", error);
  } catch (const TimeLimitError& error) {
    raise("TimeLimitError", error);
  } catch (const SolverError& error) {
    raise("SolverError", error);
  }
}

}  // namespace

void bind_errors(py::module_& module) {
  for (const std::string name : {"InputError", "InconsistentExpertsError", "InfeasibleTargetError",
                                 "TimeLimitError", "SolverError"}) {
    module.attr(name.c_str()) = py::reinterpret_steal<py::object>(
        PyErr_NewException(("expertagg._core." + name).c_str(), nullptr, nullptr));
  }
  py::register_local_exception_translator(translate);
}

}  // namespace expertagg::bindings
