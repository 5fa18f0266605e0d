#include "expertagg/pool.hpp"

#include <array>

#include "arrays.hpp"

namespace expertagg::bindings {
namespace {

constexpr std::array<std::pair<const char*, double PoolTerm::*>, 10> kTermNumbers{{
    {"lower_margin", &PoolTerm::lower_margin},
    {"upper_margin", &PoolTerm::upper_margin},
    {"centre", &PoolTerm::centre},
    {"weight", &PoolTerm::weight},
    {"loading", &PoolTerm::loading},
    {"precision", &PoolTerm::precision},
    {"missing_shift", &PoolTerm::missing_shift},
    {"conflict", &PoolTerm::conflict},
    {"disorder", &PoolTerm::disorder},
    {"mean_weight", &PoolTerm::mean_weight},
}};
constexpr std::array kFaultNames{"none", "opposed", "guessing"};

py::tuple fitted_pool(const std::vector<std::string>& kinds, const py::list& columns,
                      const py::object& outcomes, const py::object& weights, double sample_size,
                      const py::object& questions, const Control& control) {
  py::list owners;
  PoolData data{.outcomes = view_of<double>(outcomes, owners),
                .weights = view_of<double>(weights, owners),
                .sample_size = sample_size,
                .questions = view_of<std::int64_t>(questions, owners)};
  for (std::size_t j = 0; j < kinds.size(); ++j) {
    const PoolKind other = kinds[j] == "score" ? PoolKind::kScore : PoolKind::kLabel;
    data.columns.push_back({kinds[j] == "probability" ? PoolKind::kProbability : other,
                            view_of<double>(columns[j], owners)});
  }
  Pool pool;
  {
    const ReleaseGil release;
    pool = fit_pool(data, control);
  }
  py::list terms;
  for (const PoolTerm& term : pool.terms) {
    const py::dict record(py::arg("knots") = term.knots, py::arg("levels") = term.levels);
    for (const auto& [name, member] : kTermNumbers) record[name] = term.*member;
    record["fault"] = kFaultNames.at(static_cast<std::size_t>(term.fault));
    terms.append(record);
  }
  return py::make_tuple(pool.intercept, terms, pool.design_effect);
}

py::object pooled_forecasts(double intercept, const py::list& terms, const py::list& columns) {
  Pool pool{.intercept = intercept};
  for (const py::handle record : terms) {
    PoolTerm& term = pool.terms.emplace_back();
    term.knots = record["knots"].cast<std::vector<double>>();
    term.levels = record["levels"].cast<std::vector<double>>();
    for (const auto& [name, member] : kTermNumbers) {
      // An earlier release saved fewer numbers.
      if (record.contains(name)) term.*member = record[name].cast<double>();
    }
  }
  py::list owners;
  std::vector<std::span<const double>> views;
  views.reserve(columns.size());
  for (std::size_t j = 0; j < columns.size(); ++j)
    views.push_back(view_of<double>(columns[j], owners));
  std::vector<double> forecasts;
  {
    const ReleaseGil release;
    forecasts = pool_forecasts(pool, views);
  }
  return array_of(forecasts);
}

}  // namespace

void bind_pool(py::module_& module) {
  module.def("fit_pool", &fitted_pool);
  module.def("pool_forecasts", &pooled_forecasts);
}

}  // namespace expertagg::bindings
