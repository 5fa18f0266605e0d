// Giving up the GIL and taking it back, in a way that is safe while the interpreter exits.
//
// Python ends a daemon thread that asks for the GIL at exit by unwinding its stack, which aborts
// the process in a destructor or a catch. Here that thread sleeps instead, as in Python 3.14.
#pragma once

#include <pybind11/pybind11.h>

namespace expertagg::bindings {

class ReleaseGil {
 public:
  ReleaseGil();
  ~ReleaseGil();
  ReleaseGil(const ReleaseGil&) = delete;
  ReleaseGil& operator=(const ReleaseGil&) = delete;
};

/// For a thread that Python called, whether or not it holds the GIL already.
class HoldGil {
 public:
  HoldGil();
  ~HoldGil();
  HoldGil(const HoldGil&) = delete;
  HoldGil& operator=(const HoldGil&) = delete;

 private:
  bool was_released_;
};

using WithoutGil = pybind11::call_guard<ReleaseGil>;

/// Python code gives up the GIL now and then, so the bindings call it through this.
pybind11::object call(pybind11::handle function, const pybind11::tuple& arguments);

}  // namespace expertagg::bindings
