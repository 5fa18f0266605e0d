#include "model/denoise.hpp"

#include <algorithm>

#include "base/echelon.hpp"
#include "base/enclosure.hpp"
#include "base/orthonormal_basis.hpp"

namespace expertagg::detail {
namespace {

// If a row leaves the span by less than this share of its size, doubles cannot resolve the
// direction.
constexpr double kResolvable = 1e-13;
// A fitted coefficient is right to one part in this many, and is taken to be a simple fraction if
// one with such a denominator is that close.
constexpr long kFitPrecision = 100'000'000'000'000;
constexpr int kSimpleDenominator = 10'000;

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
    const double size = largest_magnitude(rest);
    std::vector<double> overlaps = floats_.project_out(rest);
    if (noise > 0 && largest_magnitude(rest) <= noise * size)
      return combination(std::move(overlaps));
    exact_.insert(residues);
    if (largest_magnitude(rest) > kResolvable * size) {
      overlaps.push_back(floats_.append(std::move(rest)));
      members_.push_back({row, std::move(overlaps)});
    }
    return std::nullopt;
  }

 private:
  struct Member {
    Row row;
    std::vector<double> overlaps;  // the row in the orthonormal basis
  };

  [[nodiscard]] Row combination(std::vector<double> overlaps) const {
    const Rational slack(1, kFitPrecision);
    Row result(members_.front().row.size());
    for (int k = count_of(members_) - 1; k >= 0; --k) {
      const Member& member = members_[k];
      const double fitted = overlaps[k] / member.overlaps[k];
      Rational coefficient = simplest_between(exactly(fitted) - slack, exactly(fitted) + slack);
      if (coefficient.get_den() > kSimpleDenominator) coefficient = shortened(fitted);
      for (int j = 0; j < k; ++j) overlaps[j] -= estimate(coefficient) * member.overlaps[j];
      for (std::size_t i = 0; i < result.size(); ++i) result[i] += coefficient * member.row[i];
    }
    return result;
  }

  PrimeField field_;
  Echelon exact_;
  OrthonormalBasis floats_;
  std::vector<Member> members_;
};

// Makes the rows a probability kernel again without leaving the span. One moved row absorbs the
// error in the sums, and mixing in a little of the uniform kernel removes any negative entry.
void restore(std::vector<Row>& rows, const std::vector<int>& used, int moved) {
  Rational lift;
  for (std::size_t i = 0; i < rows[moved].size(); ++i) {
    Rational total;
    for (const int h : used) total += rows[h][i];
    rows[moved][i] += 1 - total;
    for (const int h : used) lift = std::max<Rational>(lift, -rows[h][i]);
  }
  lift = round_up(lift, kShortBits);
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
  // A garbling has more non-zero entries than its source, so it comes later and is the one that
  // moves.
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
