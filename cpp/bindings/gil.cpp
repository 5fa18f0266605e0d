#include "gil.hpp"

#include <unistd.h>

#include <exception>
#include <utility>

namespace expertagg::bindings {
namespace {

thread_local PyThreadState* released = nullptr;  // this thread's, while it works without the GIL

// Python's C functions throw nothing, so whatever comes out of one is the end of the thread.
template <class Step>
auto outliving_python(const Step& step) {
  try {
    return step();
  } catch (...) {
    while (true) pause();
  }
}

void give_up_gil() { released = PyEval_SaveThread(); }

void take_gil() {
  outliving_python([] { PyEval_RestoreThread(std::exchange(released, nullptr)); });
}

}  // namespace

ReleaseGil::ReleaseGil() {
  // A thread's first exception allocates, and aborts if the exception is that memory has run out.
  [[maybe_unused]] const volatile int prepared = std::uncaught_exceptions();
  give_up_gil();
}
ReleaseGil::~ReleaseGil() { take_gil(); }

HoldGil::HoldGil() : was_released_(released != nullptr) {
  if (was_released_) take_gil();
}
HoldGil::~HoldGil() {
  if (was_released_) give_up_gil();
}

pybind11::object call(pybind11::handle function, const pybind11::tuple& arguments) {
  PyObject* result =
      outliving_python([&] { return PyObject_CallObject(function.ptr(), arguments.ptr()); });
  if (result == nullptr) throw pybind11::error_already_set();
  return pybind11::reinterpret_steal<pybind11::object>(result);
}

}  // namespace expertagg::bindings
