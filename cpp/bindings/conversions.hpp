// Between Python's int and Fraction and GMP, and the plain structs that travel as tuples.
#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <string>
#include <tuple>
#include <utility>

#include "expertagg/expertagg.hpp"
#include "gil.hpp"

namespace expertagg::bindings {

namespace py = pybind11;

void load_fraction_type();
bool read_integer(py::handle source, Integer& value);
bool read_rational(py::handle source, Rational& value);
py::object integer_object(const Integer& value);
py::object rational_object(const Rational& value);

/// Lets threads share a Python object, and release it without holding the GIL.
std::shared_ptr<py::object> share(py::object object);

py::list atoms_object(const std::vector<Distribution>& distributions);
py::object bound_object(const std::optional<BoundProof>& bound);

/// A struct that travels as a tuple of these members.
template <class Struct, auto... Members>
struct TupleCaster {
  using Tuple = std::tuple<std::remove_reference_t<decltype(std::declval<Struct>().*Members)>...>;
  PYBIND11_TYPE_CASTER(Struct, py::detail::const_name("tuple"));

  bool load(py::handle source, bool convert) {
    py::detail::make_caster<Tuple> caster;
    if (!caster.load(source, convert)) return false;
    std::tie(value.*Members...) = py::detail::cast_op<Tuple>(std::move(caster));
    return true;
  }
  static py::handle cast(const Struct& source, py::return_value_policy /*policy*/,
                         py::handle /*parent*/) {
    return py::make_tuple(source.*Members...).release();
  }
};

void bind_errors(py::module_& module);
void bind_distribution(py::module_& module);
void bind_expert(py::module_& module);
void bind_control(py::module_& module);
void bind_problem(py::module_& module);
void bind_loss(py::module_& module);
void bind_solve(py::module_& module);
void bind_minimax(py::module_& module);
void bind_predict(py::module_& module);
void bind_ranges(py::module_& module);
void bind_pool(py::module_& module);
void bind_bins(py::module_& module);
void bind_trees(py::module_& module);

MinimaxLoss loss_named(const std::string& name);

void throw_when_memory_runs_out();

/// Raises KeyboardInterrupt and the like from inside a computation.
void check_signals();

}  // namespace expertagg::bindings

namespace pybind11::detail {

template <>
struct type_caster<expertagg::Integer> {
  PYBIND11_TYPE_CASTER(expertagg::Integer, const_name("int"));

  bool load(handle source, bool /*convert*/) {
    return expertagg::bindings::read_integer(source, value);
  }
  static handle cast(const expertagg::Integer& source, return_value_policy /*policy*/,
                     handle /*parent*/) {
    return expertagg::bindings::integer_object(source).release();
  }
};

template <>
struct type_caster<expertagg::Rational> {
  PYBIND11_TYPE_CASTER(expertagg::Rational, const_name("Fraction"));

  bool load(handle source, bool /*convert*/) {
    return expertagg::bindings::read_rational(source, value);
  }
  static handle cast(const expertagg::Rational& source, return_value_policy /*policy*/,
                     handle /*parent*/) {
    return expertagg::bindings::rational_object(source).release();
  }
};

template <>
struct type_caster<expertagg::Atom>
    : expertagg::bindings::TupleCaster<expertagg::Atom, &expertagg::Atom::prediction,
                                       &expertagg::Atom::mass> {};

template <>
struct type_caster<expertagg::Interval>
    : expertagg::bindings::TupleCaster<expertagg::Interval, &expertagg::Interval::low,
                                       &expertagg::Interval::high> {};

template <>
struct type_caster<expertagg::Line>
    : expertagg::bindings::TupleCaster<expertagg::Line, &expertagg::Line::intercept,
                                       &expertagg::Line::slope> {};

template <>
struct type_caster<expertagg::RayMultiple>
    : expertagg::bindings::TupleCaster<expertagg::RayMultiple, &expertagg::RayMultiple::prediction,
                                       &expertagg::RayMultiple::vector> {};

template <>
struct type_caster<expertagg::Transfer>
    : expertagg::bindings::TupleCaster<expertagg::Transfer, &expertagg::Transfer::source,
                                       &expertagg::Transfer::destination,
                                       &expertagg::Transfer::mass> {};

}  // namespace pybind11::detail
