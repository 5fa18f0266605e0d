#include "conversions.hpp"

namespace expertagg::bindings {
namespace {

py::object owned(PyObject* object) {
  if (object == nullptr) throw py::error_already_set();
  return py::reinterpret_steal<py::object>(object);
}

// Set once when the module loads, and never released.
struct Names {
  PyTypeObject* fraction = nullptr;
  PyObject* numerator = nullptr;
  PyObject* denominator = nullptr;
};
Names names;  // NOLINT(cppcoreguidelines-avoid-non-const-global-variables)

py::dict line_object(const SupportingLine& line) {
  py::list weights;
  for (const auto& [state, numerator] : line.weights) {
    weights.append(py::make_tuple(state, ratio(numerator, line.denominator)));
  }
  return py::dict(py::arg("slope") = line.slope, py::arg("intercept") = line.intercept,
                  py::arg("weights") = weights);
}

}  // namespace

void load_fraction_type() {
  py::object type = py::module_::import("fractions").attr("Fraction");
  names = {reinterpret_cast<PyTypeObject*>(type.release().ptr()),
           PyUnicode_InternFromString("_numerator"), PyUnicode_InternFromString("_denominator")};
}

// Long integers travel in hexadecimal: it takes linear time, and Python sets it no digit limit.
bool read_integer(py::handle source, Integer& value) {
  if (PyLong_Check(source.ptr()) == 0) return false;
  int overflow = 0;
  value = PyLong_AsLongAndOverflow(source.ptr(), &overflow);
  if (overflow != 0) check_signals();  // many long numbers take long
  return overflow == 0 ||
         value.set_str(owned(PyNumber_ToBase(source.ptr(), 16)).cast<std::string>(), 0) == 0;
}

py::object integer_object(const Integer& value) {
  if (value.fits_slong_p()) return owned(PyLong_FromLong(value.get_si()));
  return owned(PyLong_FromString(value.get_str(16).c_str(), nullptr, 16));
}

bool read_rational(py::handle source, Rational& value) {
  if (read_integer(source, value.get_num())) {
    value.get_den() = 1;
    return true;
  }
  if (PyObject_TypeCheck(source.ptr(), names.fraction) == 0 ||
      !read_integer(owned(PyObject_GetAttr(source.ptr(), names.numerator)), value.get_num()) ||
      !read_integer(owned(PyObject_GetAttr(source.ptr(), names.denominator)), value.get_den()) ||
      sgn(value.get_den()) == 0) {
    return false;
  }
  value.canonicalize();
  return true;
}

// Fraction's constructor would take a gcd again, and Python's is quadratic.
py::object rational_object(const Rational& value) {
  py::object fraction = owned(names.fraction->tp_alloc(names.fraction, 0));
  py::setattr(fraction, names.numerator, integer_object(value.get_num()));
  py::setattr(fraction, names.denominator, integer_object(value.get_den()));
  return fraction;
}

std::shared_ptr<py::object> share(py::object object) {
  return {new py::object(std::move(object)), [](py::object* shared) {
            const HoldGil gil;
            delete shared;
          }};
}

MinimaxLoss loss_named(const std::string& name) {
  if (name == "brier") return MinimaxLoss::kBrier;
  if (name == "log") return MinimaxLoss::kLog;
  throw InputError(R"(loss must be "brier" or "log")");
}

py::list atoms_object(const std::vector<Distribution>& distributions) {
  py::list result;
  for (const Distribution& distribution : distributions) result.append(distribution.atoms());
  return result;
}

py::object bound_object(const std::optional<BoundProof>& bound) {
  if (!bound) return py::none();
  py::list lines;
  for (const SupportingLine& line : bound->lines) {
    check_signals();
    lines.append(line_object(line));
  }
  py::dict result(py::arg("prices") = bound->prices, py::arg("labels") = bound->labels,
                  py::arg("lines") = lines, py::arg("lowest") = line_object(bound->lowest),
                  py::arg("highest") = line_object(bound->highest));
  if (!bound->blends.empty()) result["blends"] = bound->blends;
  return result;
}

void check_signals() {
  const HoldGil gil;
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

}  // namespace expertagg::bindings
