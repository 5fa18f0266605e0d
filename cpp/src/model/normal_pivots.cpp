// Near the end of an interior-point run, N's condition passes 1e16, and Cholesky's method loses a
// few pivots. They belong to the very directions that the blocks must move in.
#include <algorithm>
#include <cmath>

#include "base/scramble.hpp"
#include "model/normal_matrix.hpp"

namespace expertagg::detail {
namespace {

// Once a pivot magnifies rounding by the first factor, all over the second are found afresh.
constexpr double kLostGrowth = 1e11;
constexpr double kSoftGrowth = 1e6;

}  // namespace

// Rounding perturbs each entry of N in proportion to the roots of its two entries of the diagonal.
// Those roots, under random factors and through inverse(U'), show how far each pivot magnifies
// that. None is returned unless one is lost.
std::vector<int> NormalMatrix::soft_pivots(const std::vector<double>& diagonal) const {
  constexpr int kProbes = 2;
  constexpr double kProbeRange = 3.5;  // for a variance of 1
  std::vector<double> growth(diagonal.size());
  std::vector<double> probe(diagonal.size());
  for (std::uint64_t seed = 0; seed < kProbes * probe.size();) {
    for (std::size_t place = 0; place < probe.size(); ++place)
      probe[place] = std::sqrt(diagonal[place]) * kProbeRange * (jitter(seed++) - 1.5);
    solve_lower(core_, probe);
    for (std::size_t place = 0; place < probe.size(); ++place)
      growth[place] = std::max(growth[place], probe[place] * probe[place]);
  }
  std::vector<int> soft;
  if (std::ranges::all_of(growth, [](double own) { return own < kLostGrowth; })) return soft;
  for (int place = 0; place < count_of(growth); ++place) {
    if (growth[place] > kSoftGrowth) soft.push_back(place);
  }
  return soft;
}

// The second pass of CholeskyQR2, on these pivots alone. With X their columns of inverse(U), X'NX
// should be the identity. As sums of products over the states it suffers no cancellation, and its
// own factor mends their rows of U. The entries of D in `weights` are kLanes apart.
void NormalMatrix::recover_pivots(const PlacedBasis& basis, const std::vector<int>& soft,
                                  const double* weights, Monitor& monitor) {
  const int count = count_of(soft);
  const int length = padded(basis.states());
  std::vector<double> roots(basis.states());
  for (std::size_t state = 0; state < roots.size(); ++state)
    roots[state] = std::sqrt(weights[state * kLanes]);
  std::vector<std::vector<double>> images;
  UpperPanels gram(count);
  for (int b = 0; b < count; ++b) {
    monitor.poll();
    std::vector<double> column(basis.places());
    column[soft[b]] = 1;
    solve_upper(core_, column);
    complete_from_core(column);
    std::vector<double>& image = images.emplace_back(basis.values_of(column));
    std::ranges::transform(image, roots, image.begin(), std::multiplies<>());
    image.resize(length);
    for (int a = 0; a <= b; ++a) gram.at(a, b) = dense_dot(images[a].data(), image.data(), length);
  }
  factor_cholesky(gram, monitor);
  for (int a = 0; a < count; ++a) {
    for (int j = soft[a]; j < core_.order(); ++j) {
      double entry = 0;
      for (int b = a; b < count && soft[b] <= j; ++b) entry += gram.at(a, b) * core_.at(soft[b], j);
      core_.at(soft[a], j) = entry;
    }
  }
}

}  // namespace expertagg::detail
