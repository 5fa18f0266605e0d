#include "conversions.hpp"

PYBIND11_MODULE(_core, module) {
  using namespace expertagg::bindings;
  load_fraction_type();
  bind_errors(module);
  bind_control(module);
  bind_distribution(module);
  bind_expert(module);
  bind_problem(module);
  bind_loss(module);
  bind_solve(module);
  bind_minimax(module);
}
