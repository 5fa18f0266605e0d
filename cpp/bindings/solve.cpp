#include "conversions.hpp"

namespace expertagg::bindings {
namespace {

using Targets = std::vector<std::variant<int, std::vector<Atom>>>;

Method method_named(const std::string& name) {
  if (name == "auto") return Method::kAuto;
  if (name == "paper") return Method::kPaper;
  if (name == "rays") return Method::kRays;
  throw InputError(R"(method must be "auto", "paper" or "rays")");
}

SolveOptions options_of(const Targets& targets, const std::string& method, bool deterministic,
                        const Control& control, const std::vector<Rational>& target_noise,
                        const std::optional<Rational>& base_rate_noise) {
  SolveOptions options{.method = method_named(method),
                       .deterministic = deterministic,
                       .control = control,
                       .target_noise = target_noise,
                       .base_rate_noise = base_rate_noise};
  for (const auto& target : targets) {
    if (const int* index = std::get_if<int>(&target)) {
      options.targets.emplace_back(*index);
    } else {
      options.targets.emplace_back(Distribution(std::get<std::vector<Atom>>(target)));
    }
  }
  return options;
}

py::dict certificate_of(const Solution& solution) {
  const Certificate& certificate = solution.certificate;
  py::dict parts(py::arg("atoms") = certificate.atoms, py::arg("couplings") = certificate.couplings,
                 py::arg("bound") = bound_object(certificate.bound));
  if (!certificate.randomized.empty()) parts["randomized"] = certificate.randomized;
  return parts;
}

}  // namespace

void bind_solve(py::module_& module) {
  py::class_<Solution>(module, "Solution")
      .def_property_readonly("expert", [](const Solution& solution) { return solution.expert; })
      .def_readonly("unchanged", &Solution::unchanged)
      .def_property_readonly("distribution",
                             [](const Solution& solution) { return solution.distribution.atoms(); })
      .def_property_readonly("target",
                             [](const Solution& solution) { return solution.target.atoms(); })
      .def_property_readonly(
          "targets", [](const Solution& solution) { return atoms_object(solution.targets); })
      .def_readonly("improved", &Solution::improved)
      .def_property_readonly("status",
                             [](const Solution& solution) {
                               return solution.status == Status::kOptimal ? "optimal"
                                                                          : "time_limit";
                             })
      .def_readonly("loss", &Solution::loss)
      .def_readonly("lower_bound", &Solution::lower_bound)
      .def_readonly("randomized_loss", &Solution::randomized_loss)
      .def_readonly("methods", &Solution::methods)
      .def("certificate", &certificate_of);

  module.def(
      "search",
      [](const Problem& problem, const Targets& targets, const std::string& method,
         bool deterministic, const Control& control, const std::vector<Rational>& target_noise,
         const std::optional<Rational>& base_rate_noise) {
        return search(problem, options_of(targets, method, deterministic, control, target_noise,
                                          base_rate_noise));
      },
      py::arg("problem"), py::arg("targets"), py::arg("method"), py::arg("deterministic"),
      py::arg("control"), py::arg("target_noise") = py::tuple(),
      py::arg("base_rate_noise") = py::none(), WithoutGil());
  module.def(
      "optimize",
      [](const Problem& problem, const Loss& loss, const Targets& targets, const Rational& eps,
         const std::string& method, bool deterministic, const Control& control,
         const std::vector<Rational>& target_noise,
         const std::optional<Rational>& base_rate_noise) {
        return optimize(
            problem, loss, eps,
            options_of(targets, method, deterministic, control, target_noise, base_rate_noise));
      },
      py::arg("problem"), py::arg("loss"), py::arg("targets"), py::arg("eps"), py::arg("method"),
      py::arg("deterministic"), py::arg("control"), py::arg("target_noise") = py::tuple(),
      py::arg("base_rate_noise") = py::none(), WithoutGil());
  module.def("improve", &improve, WithoutGil());
}

}  // namespace expertagg::bindings
