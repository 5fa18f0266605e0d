#include "expertagg/minimax.hpp"

#include "conversions.hpp"

namespace expertagg::bindings {
namespace {

auto as_tuple(Minimax fit) {
  return std::tuple(std::move(fit.coefficients), std::move(fit.forecasts),
                    std::move(fit.worst_case_loss), fit.converged);
}

}  // namespace

void bind_minimax(py::module_& module) {
  module.def(
      "minimax",
      [](const Problem& problem, const std::string& loss, double shrinkage, int experts,
         const Control& control) {
        return as_tuple(
            minimax(problem, {.loss = loss_named(loss), .shrinkage = shrinkage, .experts = experts},
                    control));
      },
      WithoutGil());
  module.def(
      "minimax_bound",
      [](const Problem& problem, const std::string& loss, int experts, const Control& control) {
        MinimaxBound bound =
            minimax_bound(problem, {.loss = loss_named(loss), .experts = experts}, control);
        return std::pair(std::move(bound.truth), std::move(bound.lower_bound));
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
