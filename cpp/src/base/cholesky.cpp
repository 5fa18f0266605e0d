#include "base/cholesky.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/vectors.hpp"

namespace expertagg::detail {
namespace {

constexpr int kPanel = kRowAlignment;
constexpr int kPanelsPerPass = 8;
// So many rows of two panels fit in the nearest cache.
constexpr int kTermsPerPass = 96;
// What rounding leaves of a pivot that should be 0, relative to its entry of the diagonal.
constexpr double kPivotRounding = 2e-15;
constexpr double kLeastCholeskyPivot = 1e-280;
// A negative pivot may ruin all after it, so the factor starts again with a raised diagonal. That
// takes a copy, which a larger matrix cannot afford.
constexpr int kMostShifts = 5;
constexpr double kShiftGrowth = 8;
constexpr int kMostCopiedOrder = 1024;

void add_block_product(double* block, double sign, const double* left, const double* right,
                       int terms) {
  for (int done = 0; done < terms; done += kTermsPerPass) {
    const std::ptrdiff_t offset = std::ptrdiff_t{done} * kPanel;
    for (std::ptrdiff_t i = 0; i < kPanel; i += kTileRows) {
      tile_add_product(block + i * kPanel, sign, left + offset + i, right + offset,
                       std::min(kTermsPerPass, terms - done));
    }
  }
}

// Returns whether no pivot was negative.
bool factor_block(double* block, const std::array<double, kPanel>& least_pivots) {
  bool is_definite = true;
  for (std::ptrdiff_t i = 0; i < kPanel; ++i) {
    double* row = block + i * kPanel;
    for (std::ptrdiff_t k = 0; k < i; ++k) {
      const double factor = block[k * kPanel + i];
      for (int j = 0; j < kPanel; ++j) row[j] -= factor * block[k * kPanel + j];
    }
    is_definite &= row[i] >= 0;
    const double root = std::sqrt(std::max(std::abs(row[i]), least_pivots[i]));
    for (int j = 0; j < kPanel; ++j) row[j] = j > i ? row[j] / root : 0;
    row[i] = root;
  }
  return is_definite;
}

// A few panels at a time, so that they stay in the cache and share each pass over the earlier ones.
bool factor_once(UpperPanels& matrix, Monitor& monitor) {
  bool is_definite = true;
  for (int first = 0; first < matrix.panels(); first += kPanelsPerPass) {
    const int end = std::min(first + kPanelsPerPass, matrix.panels());
    for (int earlier = 0; earlier < end; ++earlier) {
      if (earlier % kPanel == 0) monitor.poll();
      const int top = earlier * kPanel;
      for (int panel = std::max(first, earlier); panel < end; ++panel) {
        double* block = matrix.row(panel, top);
        std::array<double, kPanel> least_pivots{};
        for (int i = 0; panel == earlier && i < kPanel; ++i)
          least_pivots[i] = std::max(kLeastCholeskyPivot, kPivotRounding * block[i * kPanel + i]);
        add_block_product(block, -1, matrix.row(earlier, 0), matrix.row(panel, 0), top);
        if (panel == earlier) {
          is_definite &= factor_block(block, least_pivots);
        } else {
          block_eliminate(matrix.row(earlier, top), block);
        }
      }
    }
  }
  return is_definite;
}

}  // namespace

UpperPanels::UpperPanels(int order) : order_(padded(order)), entries_(offset(panels(), 0)) {
  for (int i = order; i < order_; ++i) at(i, i) = 1;
}

void UpperPanels::add(const UpperPanels& other) {
  dense_add(entries_.data(), 1, other.entries_.data(), count_of(other.entries_));
}

bool factor_cholesky(UpperPanels& matrix, Monitor& monitor) {
  if (matrix.order() > kMostCopiedOrder) return factor_once(matrix, monitor);
  const UpperPanels original = matrix;
  if (factor_once(matrix, monitor)) return true;
  double shift = kPivotRounding;
  for (int retry = 0; retry < kMostShifts; ++retry, shift *= kShiftGrowth) {
    matrix = original;
    for (int i = 0; i < matrix.order(); ++i) matrix.at(i, i) *= 1 + shift;
    if (factor_once(matrix, monitor)) break;
  }
  return false;
}

double log_determinant(const UpperPanels& factor) {
  double sum = 0;
  for (int i = 0; i < factor.order(); ++i) sum += 2 * std::log(factor.at(i, i));
  return sum;
}

void solve_cholesky(const UpperPanels& factor, std::span<double> vector) {
  solve_lower(factor, vector);
  solve_upper(factor, vector);
}

void solve_lower(const UpperPanels& factor, std::span<double> vector) {
  for (int panel = 0; panel < factor.panels(); ++panel) {
    const int top = panel * kPanel;
    double* part = &vector[top];
    panel_subtract_rows(part, factor.row(panel, 0), vector.data(), top);
    for (int i = 0; i < kPanel; ++i) {
      const double* row = factor.row(panel, top + i);
      part[i] /= row[i];
      for (int j = i + 1; j < kPanel; ++j) part[j] -= part[i] * row[j];
    }
  }
}

void solve_upper(const UpperPanels& factor, std::span<double> vector) {
  for (int panel = factor.panels() - 1; panel >= 0; --panel) {
    const int top = panel * kPanel;
    double* part = &vector[top];
    for (int i = kPanel - 1; i >= 0; --i) {
      const double* row = factor.row(panel, top + i);
      for (int j = i + 1; j < kPanel; ++j) part[i] -= row[j] * part[j];
      part[i] /= row[i];
    }
    panel_subtract_columns(vector.data(), factor.row(panel, 0), part, top);
  }
}

// With W the inverse of U', which is lower triangular, the inverse is W'W.
UpperPanels invert_cholesky(const UpperPanels& factor, Monitor& monitor) {
  const int order = factor.order();
  std::vector<DenseRows> lower;  // W's panels, each from its diagonal block down
  for (int panel = 0; panel < factor.panels(); ++panel) {
    monitor.poll();
    const int top = panel * kPanel;
    DenseRows& own = lower.emplace_back(std::size_t{kPanel} * (order - top));
    for (int i = 0; i < kPanel; ++i) own[i * kPanel + i] = 1;
    for (int later = panel; later < factor.panels(); ++later) {
      const int done = later * kPanel - top;
      double* block = &own[std::size_t{kPanel} * done];
      add_block_product(block, -1, factor.row(later, top), own.data(), done);
      block_eliminate(factor.row(later, later * kPanel), block);
    }
  }
  UpperPanels inverse(order);
  for (int panel = 0; panel < factor.panels(); ++panel) {
    monitor.poll();
    for (int earlier = 0; earlier <= panel; ++earlier) {
      const double* left = &lower[earlier][std::size_t{kPanel} * kPanel * (panel - earlier)];
      add_block_product(inverse.row(panel, earlier * kPanel), 1, left, lower[panel].data(),
                        order - panel * kPanel);
    }
  }
  return inverse;
}

}  // namespace expertagg::detail
