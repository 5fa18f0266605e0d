#include "interior/normal_matrix.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "base/scramble.hpp"

namespace expertagg::detail {
namespace {

// Chooses rows that share no state, greedily by minimum degree. It chooses none unless they would
// halve the order of the dense factor.
std::vector<bool> disjoint_rows(const StateMatrix& basis, Monitor& monitor) {
  std::vector<int> degrees(basis.rows());
  std::vector<int> seen_by(basis.rows(), -1);
  for (int row = 0; row < basis.rows(); ++row) {
    monitor.poll();
    for (const StateMatrix::Entry& member : basis.row(row)) {
      for (const StateMatrix::Entry& other : basis.column(member.index)) {
        degrees[row] += static_cast<int>(std::exchange(seen_by[other.index], row) != row);
      }
    }
  }
  std::vector<int> order(basis.rows());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int row) { return degrees[row]; });
  std::vector<bool> chosen(basis.rows());
  std::vector<bool> covered(basis.states());
  for (const int row : order) {
    chosen[row] = std::ranges::none_of(
        basis.row(row), [&](const StateMatrix::Entry& entry) { return covered[entry.index]; });
    if (!chosen[row]) continue;
    for (const StateMatrix::Entry& entry : basis.row(row)) covered[entry.index] = true;
  }
  if (2 * std::count(chosen.begin(), chosen.end(), true) < basis.rows())
    chosen.assign(chosen.size(), false);
  return chosen;
}

// Sorts the disjoint rows by the others that they meet, so that neighbours find the same rows of a
// dense matrix in the cache.
std::vector<int> rows_in_order(const StateMatrix& basis, const std::vector<bool>& is_disjoint) {
  std::vector<std::vector<int>> met(basis.rows());
  for (int row = 0; row < basis.rows(); ++row) {
    if (!is_disjoint[row]) continue;
    std::set<int> others;
    for (const StateMatrix::Entry& member : basis.row(row)) {
      for (const StateMatrix::Entry& other : basis.column(member.index)) others.insert(other.index);
    }
    others.erase(row);
    met[row].assign(others.begin(), others.end());
  }
  std::vector<int> order(basis.rows());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, [&](int a, int b) { return met[a] < met[b]; });
  return order;
}

SparseRows link_pattern(const PaddedBasis& basis) {
  SparseRows links;
  std::vector<int> met;
  for (int slot = basis.core; slot < basis.slots(); ++slot) {
    met.clear();
    for (int at = basis.rows.starts[slot]; at < basis.rows.starts[slot + 1]; ++at) {
      const auto first = basis.columns.indices.begin();
      met.insert(met.end(), first + basis.mirrors[at] + 1,
                 first + basis.columns.starts[basis.rows.indices[at] + 1]);
    }
    std::ranges::sort(met);
    met.erase(std::unique(met.begin(), met.end()), met.end());
    for (const int other : met) links.add(other, 0);
    links.end_row();
  }
  return links;
}

std::vector<double> sparse_product(const SparseRows& matrix, const std::vector<double>& vector) {
  std::vector<double> result(matrix.rows());
  for (int row = 0; row < matrix.rows(); ++row) {
    for (int at = matrix.starts[row]; at < matrix.starts[row + 1]; ++at)
      result[row] += matrix.values[at] * vector[matrix.indices[at]];
  }
  return result;
}

// If any pivot magnifies rounding by the first factor, all that magnify it by the second are
// recomputed.
constexpr double kLostGrowth = 1e11;
constexpr double kSoftGrowth = 1e6;

}  // namespace

PaddedBasis::PaddedBasis(const StateMatrix& basis, Monitor& monitor) : slot_of_row(basis.rows()) {
  const std::vector<bool> is_disjoint = disjoint_rows(basis, monitor);
  const std::vector<int> order = rows_in_order(basis, is_disjoint);
  std::vector<int> row_at;
  for (const bool wanted : {false, true}) {
    core = count_of(row_at);
    for (const int row : order) {
      if (is_disjoint[row] != wanted) continue;
      slot_of_row[row] = count_of(row_at);
      row_at.push_back(row);
    }
    row_at.resize(padded(count_of(row_at)), -1);
  }
  for (int state = 0; state < basis.states(); ++state) {
    for (const bool wanted : {true, false}) {
      for (const StateMatrix::Entry& entry : basis.column(state)) {
        if (is_disjoint[entry.index] == wanted)
          columns.add(slot_of_row[entry.index], basis.estimate(entry));
      }
    }
    columns.end_row();
  }
  for (int slot = 0; slot < count_of(row_at); ++slot) {
    if (row_at[slot] >= 0) {
      for (const StateMatrix::Entry& entry : basis.row(row_at[slot])) {
        rows.add(entry.index, basis.estimate(entry));
        int mirror = columns.starts[entry.index];
        while (columns.indices[mirror] != slot) ++mirror;
        mirrors.push_back(mirror);
      }
    }
    rows.end_row();
  }
  links = link_pattern(*this);
}

std::vector<double> PaddedBasis::to_slots(const std::vector<double>& coordinates) const {
  std::vector<double> result(slots());
  for (int row = 0; row < count_of(slot_of_row); ++row) result[slot_of_row[row]] = coordinates[row];
  return result;
}

std::vector<double> PaddedBasis::to_coordinates(const std::vector<double>& by_slot) const {
  std::vector<double> result(slot_of_row.size());
  for (int row = 0; row < count_of(result); ++row) result[row] = by_slot[slot_of_row[row]];
  return result;
}

std::vector<double> PaddedBasis::values_of(const std::vector<double>& by_slot) const {
  return sparse_product(columns, by_slot);
}

std::vector<double> PaddedBasis::times(const std::vector<double>& by_state) const {
  return sparse_product(rows, by_state);
}

void PaddedBasis::measure_in(const std::vector<double>& units) {
  for (int at = 0; at < count_of(rows.values); ++at)
    columns.values[mirrors[at]] = rows.values[at] /= units[rows.indices[at]];
}

double PaddedBasis::work() const {
  const double entries = count_of(columns.indices);
  return (std::pow(core, 3) + entries * entries / states() +
          static_cast<double>(count_of(links.indices)) * slots()) /
         2;
}

std::array<NormalMatrix, kLanes> NormalMatrix::factor(const PaddedBasis& basis,
                                                      const double* diagonals, Monitor& monitor) {
  std::array<NormalMatrix, kLanes> matrices;
  for (NormalMatrix& matrix : matrices) {
    matrix.core_ = UpperPanels(basis.core);
    matrix.reciprocals_.resize(basis.links.rows());
    matrix.links_ = basis.links;
  }
  std::array<std::vector<double>, kLanes> core_diagonals;
  DenseRows sums(std::size_t{kLanes} * basis.slots());
  const auto sums_at = [&](int slot) { return sums.data() + std::ptrdiff_t{kLanes} * slot; };
  for (int slot = 0; slot < basis.slots(); ++slot) {
    if (slot % kRowAlignment == 0) monitor.poll();
    interleaved_gram_row(sums.data(), slot, basis.rows, basis.columns, basis.mirrors.data(),
                         diagonals);
    if (basis.rows.starts[slot] == basis.rows.starts[slot + 1])
      std::fill_n(sums_at(slot), kLanes, 1);
    if (slot < basis.core) {
      for (int lane = 0; lane < kLanes; ++lane) {
        UpperPanels& core = matrices[lane].core_;
        for (int other = slot; other < basis.core; ++other)
          core.at(slot, other) = sums_at(other)[lane];
        core_diagonals[lane].push_back(core.at(slot, slot));
      }
      std::fill(sums_at(slot), sums_at(basis.core), 0);
      continue;
    }
    const int index = slot - basis.core;
    for (int lane = 0; lane < kLanes; ++lane) {
      matrices[lane].eliminate_disjoint_row(index, sums_at(slot)[lane], sums.data() + lane);
    }
    for (int at = basis.links.starts[index]; at < basis.links.starts[index + 1]; ++at) {
      std::fill_n(sums_at(basis.links.indices[at]), kLanes, 0);
    }
  }
  for (int lane = 0; lane < kLanes; ++lane) {
    NormalMatrix& matrix = matrices[lane];
    factor_cholesky(matrix.core_, monitor);
    const std::vector<int> soft = matrix.soft_pivots(core_diagonals[lane]);
    if (!soft.empty()) matrix.recover_pivots(basis, soft, diagonals + lane, monitor);
  }
  return matrices;
}

// `sums` holds the row of C, with its entries kLanes apart.
void NormalMatrix::eliminate_disjoint_row(int index, double pivot, const double* sums) {
  reciprocals_[index] = 1 / pivot;
  const int first = links_.starts[index];
  for (int at = first; at < links_.starts[index + 1]; ++at) {
    const int slot = links_.indices[at];
    const double entry = sums[std::ptrdiff_t{kLanes} * slot];
    links_.values[at] = -entry * reciprocals_[index];
    for (int k = first; k <= at; ++k) core_.at(links_.indices[k], slot) += entry * links_.values[k];
  }
}

void NormalMatrix::solve(std::vector<double>& vector) const {
  const int core = core_.order();
  for (int index = 0; index < links_.rows(); ++index) {
    for (int at = links_.starts[index]; at < links_.starts[index + 1]; ++at) {
      vector[links_.indices[at]] += links_.values[at] * vector[core + index];
    }
  }
  solve_cholesky(core_, vector);
  complete_from_core(vector);
}

// The core's part is solved already, and the rest still holds the right-hand side.
void NormalMatrix::complete_from_core(std::vector<double>& vector) const {
  const int core = core_.order();
  for (int index = 0; index < links_.rows(); ++index) {
    double value = vector[core + index] * reciprocals_[index];
    for (int at = links_.starts[index]; at < links_.starts[index + 1]; ++at) {
      value += links_.values[at] * vector[links_.indices[at]];
    }
    vector[core + index] = value;
  }
}

void NormalMatrix::add_core_inverse(UpperPanels& sum, Monitor& monitor) {
  const UpperPanels inverse = invert_cholesky(core_, monitor);
  sum.add(inverse);
  if (links_.rows() == 0) return;
  const int core = core_.order();
  core_inverse_.reserve(static_cast<std::size_t>(core) * core);
  for (int i = 0; i < core; ++i) {
    for (int j = 0; j < core; ++j)
      core_inverse_.push_back(inverse.at(std::min(i, j), std::max(i, j)));
  }
}

// Adds the panel's rows in the core and its part of inverse(Q), and leaves a copy of those rows.
void NormalMatrix::add_panel_top(UpperPanels& sum, int panel, DenseRows& columns,
                                 double* interleaved) const {
  const std::size_t core = core_.order();
  const int first = panel * kRowAlignment - core_.order();
  columns.assign(kRowAlignment * core, 0);
  for (int j = 0; j < kRowAlignment; ++j) {
    for (int at = links_.starts[first + j]; at < links_.starts[first + j + 1]; ++at) {
      dense_add(columns.data() + j * core, links_.values[at],
                &core_inverse_[links_.indices[at] * core], core_.order());
    }
    sum.row(panel, panel * kRowAlignment + j)[j] += reciprocals_[first + j];
  }
  for (int i = 0; i < core_.order(); ++i, interleaved += std::ptrdiff_t{kLanes} * kRowAlignment) {
    double* row = sum.row(panel, i);
    for (int j = 0; j < kRowAlignment; ++j) row[j] += interleaved[j] = columns[j * core + i];
  }
}

void NormalMatrix::add_inverse_panels(const std::array<const NormalMatrix*, kLanes>& matrices,
                                      UpperPanels& sum, int first, int end) {
  const int core = matrices.front()->core_.order();
  DenseRows tops(std::size_t{kLanes} * kRowAlignment * std::max(core, 1));
  DenseRows columns;
  LaneValues links{};
  for (int panel = first; panel < end; ++panel) {
    for (std::ptrdiff_t lane = 0; lane < kLanes; ++lane) {
      matrices[lane]->add_panel_top(sum, panel, columns, &tops[lane * kRowAlignment]);
      links[lane] = matrices[lane]->links_.values.data();
    }
    panel_add_products(sum.row(panel, core), matrices.front()->links_, links,
                       (panel + 1) * kRowAlignment - core, tops.data());
  }
}

// The pivots to recompute. Rounding perturbs entry (i, j) of N in proportion to sqrt(N_ii N_jj). So
// inverse(U') times random multiples of sqrt(N_ii) shows how far each pivot magnifies it.
std::vector<int> NormalMatrix::soft_pivots(const std::vector<double>& diagonal) const {
  constexpr int kProbes = 2;
  constexpr double kProbeRange = 3.5;  // for a variance of 1
  std::vector<double> growth(diagonal.size());
  std::vector<double> probe(diagonal.size());
  for (std::uint64_t seed = 0; seed < kProbes * probe.size();) {
    for (std::size_t slot = 0; slot < probe.size(); ++slot)
      probe[slot] = std::sqrt(diagonal[slot]) * kProbeRange * (jitter(seed++) - 1.5);
    solve_lower(core_, probe);
    for (std::size_t slot = 0; slot < probe.size(); ++slot)
      growth[slot] = std::max(growth[slot], probe[slot] * probe[slot]);
  }
  std::vector<int> soft;
  if (std::ranges::all_of(growth, [](double own) { return own < kLostGrowth; })) return soft;
  for (int slot = 0; slot < count_of(growth); ++slot) {
    if (growth[slot] > kSoftGrowth) soft.push_back(slot);
  }
  return soft;
}

// The second pass of CholeskyQR2, on these pivots alone. With X their columns of inverse(U), X'NX
// should be the identity. It is summed over the states, which avoids cancellation, and its own
// factor corrects their rows of U. The entries of D in `weights` are kLanes apart.
void NormalMatrix::recover_pivots(const PaddedBasis& basis, const std::vector<int>& soft,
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
    std::vector<double> column(basis.slots());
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
