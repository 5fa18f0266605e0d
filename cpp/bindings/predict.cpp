#include <algorithm>

#include "arrays.hpp"

namespace expertagg::bindings {
namespace {

// Keeps alive the arrays that its columns view.
class Columns {
 public:
  Columns(const py::sequence& reports, const py::sequence& forecasts) {
    if (forecasts.size() > reports.size())
      throw InputError("there are more columns of forecasts than of reports");
    for (std::size_t j = 0; j < reports.size(); ++j) {
      ReportColumn& column =
          views_.emplace_back(ReportColumn{.reports = hold<std::int64_t>(reports[j])});
      if (j < forecasts.size() && !forecasts[j].is_none())
        column.forecasts = hold<double>(forecasts[j]);
    }
  }

  [[nodiscard]] const std::vector<ReportColumn>& views() const { return views_; }

 private:
  template <class Entry>
  std::span<const Entry> hold(const py::object& column) {
    const Array<Entry> array("ascontiguousarray", column);
    owners_.append(array.object);
    return array.entries;
  }

  py::list owners_;
  std::vector<ReportColumn> views_;
};

std::vector<Sparse<Rational>> row_lotteries(const Problem& problem,
                                            const std::vector<Sparse<Rational>>& atoms,
                                            const py::sequence& reports) {
  const Columns columns(reports, py::tuple());
  const ReleaseGil release;
  return lotteries(problem, atoms, columns.views());
}

py::object row_forecasts(const Problem& problem, const std::string& loss,
                         const std::vector<Rational>& coefficients, const py::sequence& reports,
                         const py::sequence& stated) {
  const Columns columns(reports, stated);
  std::vector<double> forecasts;
  {
    const ReleaseGil release;
    forecasts = minimax_forecasts(problem, loss_named(loss), coefficients, columns.views());
  }
  const Array<double> result("empty", py::int_(forecasts.size()));
  std::ranges::copy(forecasts, result.entries.begin());
  return result.object;
}

}  // namespace

void bind_predict(py::module_& module) {
  module.attr("UNKNOWN_REPORT") = kUnknownReport;
  module.def("lotteries", &row_lotteries, py::arg("problem"), py::arg("atoms"), py::arg("reports"));
  module.def("minimax_forecasts", &row_forecasts, py::arg("problem"), py::arg("loss"),
             py::arg("coefficients"), py::arg("reports"), py::arg("stated"));
}

}  // namespace expertagg::bindings
