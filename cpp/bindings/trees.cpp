#include "expertagg/trees.hpp"

#include <tuple>

#include "arrays.hpp"

namespace expertagg::bindings {
namespace {

using SplitFields = std::tuple<int, double, bool, int, int>;
using SampleFields = std::tuple<std::vector<double>, double, double>;

py::object leaves_of_rows(const std::vector<SplitFields>& splits, const py::list& features,
                          std::size_t rows) {
  std::vector<Split> tree;
  tree.reserve(splits.size());
  for (const auto& [feature, cut, missing_goes_left, left, right] : splits) {
    tree.push_back({feature, cut, missing_goes_left, left, right});
  }
  py::list owners;
  std::vector<std::span<const double>> columns(features.size());
  for (std::size_t j = 0; j < columns.size(); ++j)
    columns[j] = view_of<double>(features[j], owners);
  const Codes leaves("empty", py::int_(rows));
  {
    const ReleaseGil release;
    find_leaves(tree, columns, leaves.entries);
  }
  return leaves.object;
}

std::vector<Expert> reconciled_leaves(const std::vector<Expert>& experts,
                                      const std::vector<Rational>& weights,
                                      const std::vector<SampleFields>& fields,
                                      const Control& control) {
  std::vector<Sample> samples;
  samples.reserve(fields.size());
  for (const auto& [sizes, pseudo_count, design_effect] : fields) {
    samples.push_back({sizes, pseudo_count, design_effect});
  }
  return reconcile_leaves(experts, weights, samples, control);
}

}  // namespace

void bind_trees(py::module_& module) {
  module.attr("MAX_SAMPLED_REPORTS") = kMaxSampledReports;
  module.def("find_leaves", &leaves_of_rows);
  module.def("reconcile_leaves", &reconciled_leaves, WithoutGil());
}

}  // namespace expertagg::bindings
