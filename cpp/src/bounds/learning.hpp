// Ecological inference: each group's shares of the outcomes, from the margins of many areas.
//
// The shares p[g, o] are common to all areas. Each step rakes p to every area's two margins, and
// sets p from the raked counts. docs/areas.md gives the weights and the two priors.
#pragma once

#include <vector>

#include "base/monitor.hpp"
#include "expertagg/rational.hpp"

namespace expertagg::detail {

struct AreaMargins {
  Sparse<double> people;         ///< By group; at least one.
  std::vector<double> outcomes;  ///< Counts, with the same total.
};

/// By group and then by outcome.
std::vector<double> learn_shares(const std::vector<AreaMargins>& areas, int groups,
                                 Monitor& monitor);

/// `Shares::separation`
double separation(const std::vector<AreaMargins>& areas, int groups);

}  // namespace expertagg::detail
