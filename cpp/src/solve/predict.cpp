#include "expertagg/predict.hpp"

#include <limits>
#include <string>

#include "expertagg/errors.hpp"
#include "forecast/scoring.hpp"
#include "solve/extension.hpp"

namespace expertagg {
namespace {

using detail::count_of;

// Returns the number of rows.
std::size_t validate_columns(const Problem& problem, const std::vector<ReportColumn>& columns) {
  if (columns.empty() || columns.size() > problem.experts().size()) {
    throw InputError("there must be from 1 to " + std::to_string(problem.experts().size()) +
                     " columns of reports, one for each expert");
  }
  const std::size_t rows = columns.front().reports.size();
  for (int j = 0; j < count_of(columns); ++j) {
    const auto& [reports, forecasts] = columns[j];
    if (reports.size() != rows || (!forecasts.empty() && forecasts.size() != rows)) {
      throw InputError("the columns of reports and forecasts must all have one length");
    }
    const int known = problem.experts()[j].reports();
    for (const std::int64_t report : reports) {
      if (report < kUnknownReport || report >= known) {
        throw InputError("expert " + std::to_string(j) + " has no report " +
                         std::to_string(report));
      }
    }
  }
  return rows;
}

}  // namespace

std::vector<Sparse<Rational>> lotteries(const Problem& problem,
                                        const std::vector<Sparse<Rational>>& atoms,
                                        const std::vector<ReportColumn>& columns) {
  std::vector<Sparse<Rational>> result(validate_columns(problem, columns));
  const detail::Extension extension(atoms, problem.model()->reports.size());
  const Integer one = 1;
  Sparse<Integer> made;
  for (std::size_t row = 0; row < result.size(); ++row) {
    made.clear();
    for (int j = 0, first = 0; j < count_of(columns); first += problem.experts()[j++].reports()) {
      const std::int64_t report = columns[j].reports[row];
      if (report != kUnknownReport) made.emplace_back(first + report, one);
    }
    result[row] = extension.lottery(made, one);
  }
  return result;
}

std::vector<double> minimax_forecasts(const Problem& problem, MinimaxLoss loss,
                                      const std::vector<Rational>& coefficients,
                                      const std::vector<ReportColumn>& columns) {
  constexpr double kUnstated = std::numeric_limits<double>::quiet_NaN();
  const detail::Model& model = *problem.model();
  std::vector<double> scores(validate_columns(problem, columns));
  if (count_of(coefficients) > model.first_report(count_of(columns))) {
    throw InputError("there are more coefficients than the columns' experts have reports");
  }
  for (int j = 0; j < count_of(columns); ++j) {
    const detail::ExpertScores expert(model, j, coefficients);
    const auto& [reports, forecasts] = columns[j];
    for (std::size_t row = 0; row < scores.size(); ++row) {
      scores[row] += reports[row] != kUnknownReport
                         ? expert.of_report(reports[row])
                         : expert.of_forecast(forecasts.empty() ? kUnstated : forecasts[row]);
    }
  }
  for (double& score : scores) score = detail::link_forecast(loss, score);
  return scores;
}

}  // namespace expertagg
