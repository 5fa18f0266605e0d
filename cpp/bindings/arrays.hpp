// NumPy arrays, through the buffer protocol.
#pragma once

#include <cstdint>
#include <span>

#include "conversions.hpp"

namespace expertagg::bindings {

// pybind11's own array types misread NumPy 2 before pybind11 2.12, and Debian 12 has 2.10.
template <class Entry>
struct Array {
  Array(const char* constructor, const py::object& argument)
      : object(call(py::module_::import("numpy").attr(constructor),
                    py::make_tuple(argument, std::is_integral_v<Entry> ? "int64" : "float64"))) {
    const py::buffer_info buffer = py::buffer(object).request();
    entries = {static_cast<Entry*>(buffer.ptr), static_cast<std::size_t>(buffer.size)};
  }

  py::object object;
  std::span<Entry> entries;
};
using Codes = Array<std::int64_t>;

}  // namespace expertagg::bindings
