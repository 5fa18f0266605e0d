#include "expertagg/minimax.hpp"

#include "conversions.hpp"

namespace expertagg::bindings {
namespace {

MinimaxLoss loss_named(const std::string& name) {
  if (name == "brier") return MinimaxLoss::kBrier;
  if (name == "log") return MinimaxLoss::kLog;
  throw InputError(R"(loss must be "brier" or "log")");
}

auto as_tuple(Minimax fit) {
  return std::tuple(std::move(fit.coefficients), std::move(fit.forecasts),
                    std::move(fit.worst_case_loss));
}

}  // namespace

void bind_minimax(py::module_& module) {
  module.def(
      "minimax",
      [](const Problem& problem, const std::string& loss, double shrinkage, int experts,
         const Control& control) {
        return as_tuple(minimax(problem, {loss_named(loss), shrinkage, experts}, control));
      },
      WithoutGil());
  module.def(
      "evaluate_coefficients",
      [](const Problem& problem, const std::string& loss, std::vector<Rational> coefficients,
         const Control& control) {
        return as_tuple(
            evaluate_coefficients(problem, loss_named(loss), std::move(coefficients), control));
      },
      WithoutGil());
}

}  // namespace expertagg::bindings
