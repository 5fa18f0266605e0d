#include <array>

#include "conversions.hpp"

namespace expertagg::bindings {

void bind_distribution(py::module_& module) {
  using Atoms = std::vector<Atom>;
  module.def("simplest_between", &simplest_between);
  module.def("integrated_cdf", [](Atoms atoms, std::vector<Rational> points) {
    const Distribution distribution(std::move(atoms));
    for (Rational& point : points) point = distribution.integrated_cdf(point);
    return points;
  });
  module.def("compare", [](Atoms first, Atoms second) {
    constexpr std::array kNames{"better", "worse", "equal", "incomparable"};
    const Ordering result =
        compare(Distribution(std::move(first)), Distribution(std::move(second)));
    return py::make_tuple(kNames[static_cast<int>(result.order)], result.first_higher,
                          result.second_higher);
  });
  module.def("join", [](const std::vector<Atoms>& all) {
    return Atoms(join(std::vector<Distribution>(all.begin(), all.end())).atoms());
  });
  module.def("martingale_coupling", [](Atoms source, Atoms spread) {
    return martingale_coupling(Distribution(std::move(source)), Distribution(std::move(spread)));
  });
}

}  // namespace expertagg::bindings
