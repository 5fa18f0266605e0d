#include "conversions.hpp"

PYBIND11_MODULE(_core, module) {
  namespace bindings = expertagg::bindings;
  module.attr("__version__") = EXPERTAGG_VERSION;
  bindings::throw_when_memory_runs_out();
  bindings::load_fraction_type();
  bindings::bind_errors(module);
  bindings::bind_control(module);
  bindings::bind_distribution(module);
  bindings::bind_expert(module);
  bindings::bind_problem(module);
  bindings::bind_loss(module);
  bindings::bind_solve(module);
  bindings::bind_minimax(module);
  bindings::bind_predict(module);
  bindings::bind_ranges(module);
  bindings::bind_pool(module);
  bindings::bind_bins(module);
  bindings::bind_trees(module);
}
