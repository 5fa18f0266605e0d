#include "interior/portion.hpp"

#include <algorithm>
#include <cmath>

namespace expertagg::detail {
namespace {

// Coordinates are rounded so that no value moves by more than the rank over 2 to this power, which
// is far below the values that the barrier keeps.
constexpr int kCoordinateBits = 44;

// The most that a value moves when each coordinate moves by 1.
double greatest_column_sum(const PaddedBasis& basis) {
  double greatest = 0;
  for (int state = 0; state < basis.states(); ++state) {
    double sum = 0;
    for (int at = basis.columns.starts[state]; at < basis.columns.starts[state + 1]; ++at)
      sum += std::abs(basis.columns.values[at]);
    greatest = std::max(greatest, sum);
  }
  return greatest;
}

}  // namespace

// Each direction has a 1 on its own free row, and a 0 on the other free rows.
struct Portion::FaceBasis {
  FaceBasis(const StateMatrix& basis, const Scaled& total, Monitor& monitor) {
    std::vector<int> absent;
    std::vector<int> number(basis.states(), -1);
    for (const auto& [state, value] : basis.combine(nonzeros(total.numerators))) {
      number[state] = count_of(states);
      states.push_back(state);
      units.push_back(quotient(value, total.denominator * basis.scale()));
    }
    for (int state = 0; state < basis.states(); ++state) {
      if (number[state] < 0) absent.push_back(state);
    }
    const ExactSolver solver = solver_on(basis, absent, monitor);
    std::vector<Sparse<Rational>> rows;
    for (int row = 0; row < basis.rows(); ++row) {
      monitor.poll();
      if (solver.uses_row(row)) continue;
      Scaled wanted{std::vector<Integer>(absent.size())};
      for (const StateMatrix::Entry& entry : basis.row(row)) {
        if (number[entry.index] >= 0) continue;
        const auto index = std::ranges::lower_bound(absent, entry.index) - absent.begin();
        wanted.numerators[index] = -basis.numerator(entry);
      }
      Scaled direction = solver.solve_transposed(wanted, monitor);
      direction.numerators[row] = direction.denominator;
      free_rows.push_back(row);
      Sparse<Rational>& values = rows.emplace_back();
      for (auto& [state, value] : basis.combine(directions.emplace_back(direction.entries()))) {
        if (number[state] >= 0) values.emplace_back(number[state], std::move(value));
      }
    }
    matrix = StateMatrix(rows, count_of(states));
  }

  [[nodiscard]] Scaled coordinates(const Scaled& vector) const {
    Scaled result{.denominator = vector.denominator};
    for (const int row : free_rows) result.numerators.push_back(vector.numerators[row]);
    return result;
  }

  std::vector<int> states;
  std::vector<double> units;  // the total's value on each of them
  std::vector<int> free_rows;
  std::vector<Sparse<Rational>> directions;
  StateMatrix matrix;
};

Portion::Portion(const Model& model, Monitor& monitor)
    : basis(model.space.basis(), monitor),
      mass(basis.to_slots(model.space.mass().estimates())),
      event(basis.to_slots(model.event.estimates())),
      prior(model.space.population().float_prior),
      plausible(model.plausible),
      model_(model),
      total_(scaled(model.space.ones(), model.space.rank())) {
  ones = basis.to_slots(total_.estimates());
}

Portion::Portion(const Model& model, const Scaled& total, const std::vector<Scaled>& moves,
                 Monitor& monitor)
    : Portion(model, total, moves, FaceBasis(model.space.basis(), total, monitor), monitor) {}

Portion::Portion(const Model& model, const Scaled& total, const std::vector<Scaled>& moves,
                 FaceBasis face, Monitor& monitor)
    : basis(face.matrix, monitor),
      states(face.states),
      model_(model),
      directions_(std::move(face.directions)),
      total_(face.coordinates(total)) {
  basis.measure_in(face.units);
  const Rational whole = dot(model.space.mass(), total.entries());
  for (const Sparse<Rational>& direction : directions_) {
    mass.push_back(estimate(dot(model.space.mass(), direction) / whole));
    event.push_back(estimate(dot(model.event, direction) / whole));
  }
  for (const Scaled& move : moves)
    exchanges.push_back(
        basis.to_slots(exchanges_.emplace_back(face.coordinates(move)).estimates()));
  mass = basis.to_slots(mass);
  event = basis.to_slots(event);
  ones = basis.to_slots(total_.estimates());
  for (int index = 0; index < count_of(face.states); ++index) {
    const int state = face.states[index];
    prior.push_back(model.space.population().float_prior[state] * face.units[index] /
                    estimate(whole));
    plausible.push_back(model.plausible[state]);
  }
}

std::vector<double> Portion::functional(const FloatLine& line,
                                        const std::vector<double>& prices) const {
  std::vector<double> result(mass.size());
  for (int k = 0; k < count_of(result); ++k)
    result[k] = line.intercept * mass[k] + line.slope * event[k] - prices[k];
  return result;
}

Scaled Portion::lifted(const Scaled& coordinates) const {
  if (directions_.empty()) return coordinates;
  std::vector<Rational> sum(model_.space.rank());
  for (const auto& [index, factor] : coordinates.entries()) {
    for (const auto& [row, value] : directions_[index]) sum[row] += factor * value;
  }
  return scaled(sum);
}

double Portion::rounding_share(const std::vector<std::vector<double>>& points,
                               const std::vector<double>& exchanged) const {
  std::vector<double> missing = ones;
  for (int j = 0; j < count_of(exchanged); ++j)
    dense_add(missing.data(), exchanged[j], exchanges[j].data(), basis.slots());
  for (const std::vector<double>& point : points)
    dense_add(missing.data(), -1, point.data(), basis.slots());
  return 2 * largest_magnitude(basis.values_of(missing)) +
         std::ldexp(total_.size(), -kCoordinateBits);
}

// The heaviest point gets `share` of the whole portion. That keeps it in the cone when it also
// absorbs the rounding errors of the others.
std::vector<Piece> Portion::rounded(const std::vector<std::vector<double>>& points,
                                    const std::vector<double>& exchanged, double share,
                                    Monitor& monitor) const {
  const int rank = total_.size();
  const double kept = 1 - share;
  Scaled rest = total_;
  for (int j = 0; j < count_of(exchanged); ++j)
    add_multiple(rest, exactly(kept * exchanged[j]), exchanges_[j]);
  const double least = std::ranges::min(basis.values_of(basis.to_slots(rest.estimates())));
  if (!(least > 0)) return {};
  const int bits =
      kCoordinateBits + std::max(0, std::ilogb(greatest_column_sum(basis) / least / rank));

  const auto mass_of = [&](const std::vector<double>& point) {
    return dense_dot(mass.data(), point.data(), basis.slots());
  };
  const auto heaviest = std::ranges::max_element(points, {}, mass_of) - points.begin();
  std::vector<Scaled> vectors(points.size(), {{}, Integer(1) << bits});
  for (int index = 0; index < count_of(points); ++index) {
    if (index == heaviest) continue;
    for (const double entry : basis.to_coordinates(points[index])) {
      vectors[index].numerators.push_back(
          exactly(std::round(std::ldexp(kept * entry, bits))).get_num());
    }
    add_multiple(rest, -1, vectors[index]);
  }
  vectors[heaviest] = std::move(rest);

  std::vector<Piece> pieces;
  for (const Scaled& own : vectors) {
    monitor.poll();
    const Scaled vector = lifted(own);
    RayPtr ray = exact_ray(model_, vector.numerators);
    if (!ray) return {};
    const auto& [index, leading] = ray->exact->coordinates.front();
    Rational weight = vector.at(index) / leading;
    pieces.push_back({std::move(ray), std::move(weight)});
  }
  return pieces;
}

}  // namespace expertagg::detail
