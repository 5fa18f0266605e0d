// The only code that calls GLPK.
#pragma once

#include "base/monitor.hpp"
#include "lp/program.hpp"

namespace expertagg::detail {

/// Where GLPK keeps its state. That depends on whether it was built with thread-local storage.
enum class GlpkState { kPerThread, kShared };
GlpkState glpk_state();

/// The last basis of GLPK's floating-point simplex, started from `start` if that is complete.
/// It is only a proposal. If GLPK fails, `start` comes back.
Basis propose_basis(const Program& program, const Basis& start, Monitor& monitor,
                    GlpkState state = glpk_state());

}  // namespace expertagg::detail
