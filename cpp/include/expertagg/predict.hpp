// Forecasts for new rows, such as combinations of reports that no state makes.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "expertagg/minimax.hpp"
#include "expertagg/problem.hpp"

namespace expertagg {

/// Stands for a report that the expert never made in the problem.
inline constexpr std::int64_t kUnknownReport = -1;

/// What one expert says on each row. The functions below take one for each of the problem's
/// experts, from the first; later experts may be left out.
struct ReportColumn {
  std::span<const std::int64_t> reports;   ///< In the expert's own numbering, or kUnknownReport.
  std::span<const double> forecasts = {};  ///< Optional. Read only where the report is unknown.
};

/// For each row, the chance of each report of a solution's expert, given its `Certificate::atoms`.
/// It is empty where the atoms' values on the row are not chances that sum to 1.
std::vector<Sparse<Rational>> lotteries(const Problem& problem,
                                        const std::vector<Sparse<Rational>>& atoms,
                                        const std::vector<ReportColumn>& columns);

/// For each row, the link of the sum of its reports' `Minimax::coefficients`. An unknown report is
/// interpolated by its forecast between the known ones; with no forecast, or NaN, it counts as the
/// expert's average report.
std::vector<double> minimax_forecasts(const Problem& problem, MinimaxLoss loss,
                                      const std::vector<Rational>& coefficients,
                                      const std::vector<ReportColumn>& columns);

}  // namespace expertagg
