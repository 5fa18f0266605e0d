// NumPy arrays, through the buffer protocol.
#pragma once

#include <algorithm>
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

/// The entries of an array, which `owners` keeps alive. None has no entries.
template <class Entry>
std::span<const Entry> view_of(const py::object& source, py::list& owners) {
  if (source.is_none()) return {};
  const Array<Entry> array("ascontiguousarray", source);
  owners.append(array.object);
  return array.entries;
}

inline py::object array_of(std::span<const double> values) {
  const Array<double> array("empty", py::int_(values.size()));
  std::ranges::copy(values, array.entries.begin());
  return array.object;
}

}  // namespace expertagg::bindings
