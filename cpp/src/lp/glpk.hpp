// The only door to GLPK.
#pragma once

#include "base/monitor.hpp"
#include "lp/program.hpp"

namespace expertagg::detail {

/// The last basis of GLPK's floating-point simplex, started from `start` if that is complete.
/// It is only a proposal. If GLPK fails, `start` comes back.
Basis propose_basis(const Program& program, const Basis& start, Monitor& monitor);

}  // namespace expertagg::detail
