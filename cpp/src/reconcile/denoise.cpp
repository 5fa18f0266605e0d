#include "reconcile/denoise.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "linear/echelon.hpp"
#include "numeric/enclosure.hpp"

namespace expertagg::detail {
namespace {

using Row = std::vector<Rational>;  // by class

// The span of the rows accepted so far, both exactly and in floating point.
class Span {
 public:
  explicit Span(int states) : exact_(states, field_) { insert(Row(states, 1), 0); }

  // Accepts the row, unless only noise keeps it out of the span: then returns its projection.
  std::optional<Row> insert(const Row& row, double noise) {
    Sparse<Word> residues;
    const Scaled integers = scaled(row);
    for (const auto& [i, value] : nonzeros(integers.numerators)) {
      residues.emplace_back(i, field_.element(value));
    }
    if (exact_.spans(residues)) return std::nullopt;

    std::vector<double> rest = integers.estimates();
    const double size = largest(rest);
    std::vector<double> overlaps = orthogonalise(rest);
    if (noise > 0 && largest(rest) <= noise * size) return combination(std::move(overlaps));
    exact_.insert(residues);
    if (largest(rest) > 1e-13 * size) {
      const double length =
          std::sqrt(std::inner_product(rest.begin(), rest.end(), rest.begin(), 0.0));
      for (double& value : rest) value /= length;
      overlaps.push_back(length);
      members_.push_back({row, std::move(rest), std::move(overlaps)});
    }
    return std::nullopt;
  }

 private:
  struct Member {
    Row row;
    std::vector<double> direction;  // orthonormal to the earlier ones
    std::vector<double> overlaps;   // the row in terms of the directions
  };

  static double largest(const std::vector<double>& values) {
    return std::abs(std::ranges::max(values, {}, [](double x) { return std::abs(x); }));
  }

  // Gram-Schmidt, run twice for accuracy.
  std::vector<double> orthogonalise(std::vector<double>& rest) const {
    std::vector<double> overlaps(members_.size());
    for (std::size_t step = 0; step < 2 * members_.size(); ++step) {
      const std::vector<double>& direction = members_[step % members_.size()].direction;
      const double overlap = std::inner_product(rest.begin(), rest.end(), direction.begin(), 0.0);
      for (std::size_t i = 0; i < rest.size(); ++i) rest[i] -= overlap * direction[i];
      overlaps[step % members_.size()] += overlap;
    }
    return overlaps;
  }

  [[nodiscard]] Row combination(std::vector<double> overlaps) const {
    const Rational slack(1, 100'000'000'000'000);
    Row result(members_.front().row.size());
    for (int k = count_of(members_) - 1; k >= 0; --k) {
      const Member& member = members_[k];
      const double fitted = overlaps[k] / member.overlaps[k];
      Rational coefficient = simplest_between(exactly(fitted) - slack, exactly(fitted) + slack);
      if (coefficient.get_den() > 10'000) coefficient = round_down(exactly(fitted), 60);
      for (int j = 0; j < k; ++j) overlaps[j] -= estimate(coefficient) * member.overlaps[j];
      for (std::size_t i = 0; i < result.size(); ++i) result[i] += coefficient * member.row[i];
    }
    return result;
  }

  PrimeField field_;
  Echelon exact_;
  std::vector<Member> members_;
};

// Makes the rows a kernel again without leaving the span: one moved row takes up the error in
// the sums, and a trace of uniform noise lifts any negative entry.
void restore(std::vector<Row>& rows, const std::vector<int>& used, int moved) {
  Rational lift;
  for (std::size_t i = 0; i < rows[moved].size(); ++i) {
    Rational total;
    for (const int h : used) total += rows[h][i];
    rows[moved][i] += 1 - total;
    for (const int h : used) lift = std::max<Rational>(lift, -rows[h][i]);
  }
  lift = round_up(lift, 60);
  for (const int h : used) {
    for (Rational& value : rows[h]) value = (value + lift) / (1 + count_of(used) * lift);
  }
}

Expert with_rows(const Expert& expert, const Population& population, const std::vector<Row>& rows) {
  std::vector<Sparse<Rational>> kernel(rows.size());
  for (int state = 0; state < expert.states(); ++state) {
    const int index = population.class_of_state[state];
    for (int h = 0; index >= 0 && h < count_of(rows); ++h)
      kernel[h].emplace_back(state, rows[h][index]);
    if (index >= 0) continue;
    for (const Expert::Draw& draw : expert.draws(state)) {
      kernel[draw.report].emplace_back(state, expert.chances()[draw.chance]);
    }
  }
  return Expert::randomized(expert.states(), expert.predictions(), kernel);
}

}  // namespace

std::vector<Expert> denoise(std::vector<Expert> experts, const Population& population,
                            const std::vector<double>& noise, Monitor& monitor) {
  // A garbling has less structure than its source, so it comes later and is the one to move.
  std::vector<std::pair<double, int>> order;
  for (int j = 0; j < count_of(experts); ++j) {
    double draws = 0;
    for (const int state : population.representative) draws += count_of(experts[j].draws(state));
    order.emplace_back(noise[j] > 0 ? (draws + 0.5) / experts[j].reports() : 0, j);
  }
  std::sort(order.begin(), order.end());

  Span span(population.size());
  for (const auto& [density, j] : order) {
    std::vector<Row> rows;
    std::vector<int> used;
    int moved = -1;
    for (const Sparse<Rational>& sparse : experts[j].on_states(population.representative).rows()) {
      monitor.poll();
      Row& row = rows.emplace_back(population.size());
      for (const auto& [index, value] : sparse) row[index] = value;
      if (!sparse.empty()) used.push_back(count_of(rows) - 1);
      if (std::optional<Row> projection = span.insert(row, noise[j])) {
        row = std::move(*projection);
        moved = count_of(rows) - 1;
      }
    }
    if (moved < 0) continue;
    restore(rows, used, moved);
    experts[j] = with_rows(experts[j], population, rows);
  }
  return experts;
}

}  // namespace expertagg::detail
