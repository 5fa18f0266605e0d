#include "expertagg/bounds.hpp"

#include <algorithm>

#include "expertagg/errors.hpp"
#include "lp/exact_simplex.hpp"
#include "numeric/enclosure.hpp"
#include "problem/model.hpp"

namespace expertagg {
namespace {

using detail::count_of;

// A push weights each state by 1 / prior, up to this, so that light states move too.
constexpr double kMostPushWeight = 1e6;
// A push that settles no more bounds than this does no better than an LP for each.
constexpr int kFewSettled = 2;
// A common denominator over the first length is rounded to the second.
constexpr std::size_t kLongBits = 256;
constexpr int kRowBits = 80;

// Optimises one linear function of y after another over a `state_program`.
class Ranges {
 public:
  Ranges(detail::Program program, int states, const Control& control)
      : program_(std::move(program)), states_(states), monitor_(control) {}

  // The least value of sign * vector . y, times the sign.
  Rational extreme(const Sparse<Rational>& vector, int sign) {
    monitor_.report("bounds", solved_++);
    for (const auto& [state, value] : vector) program_.variables[state].cost = sign * value;
    solution_ = detail::solve_to_optimum(program_, monitor_, solution_.basis);
    const Rational value = sign * solution_.objective(program_) / states_;
    for (const auto& entry : vector) program_.variables[entry.first].cost = 0;
    return value;
  }

  [[nodiscard]] bool is_empty(int state) const { return sgn(solution_.values[state]) == 0; }
  [[nodiscard]] bool is_full(int state) const {
    return solution_.values[state] == program_.variables[state].upper;
  }

 private:
  detail::Program program_;
  int states_;
  detail::Monitor monitor_;
  detail::ExactSolution solution_;
  int solved_ = 0;
};

std::vector<Interval> event_mass_bounds(const detail::Model& model, const Control& control) {
  const detail::Space& space = model.space;
  Ranges ranges(detail::state_program(space, model.reports), space.states(), control);
  std::vector<std::optional<Rational>> low(space.states());
  std::vector<std::optional<Rational>> high(space.states());
  // Each solution leaves most states at 0 or 1, which settles that bound without an LP of its own.
  int settled = 0;
  const auto solve = [&](const Sparse<Rational>& vector, int sign) {
    Rational value = ranges.extreme(vector, sign);
    for (int state = 0; state < space.states(); ++state) {
      const bool settles_low = !low[state] && ranges.is_empty(state);
      const bool settles_high = !high[state] && ranges.is_full(state);
      if (settles_low) low[state] = 0;
      if (settles_high) high[state] = space.population().prior.at(state);
      settled += static_cast<int>(settles_low || settles_high);
    }
    return value;
  };
  // So push all the open bounds at once, for as long as that pays.
  for (const int sign : {1, -1}) {
    do {
      Sparse<Rational> open;
      for (int state = 0; state < space.states(); ++state) {
        if ((sign > 0 ? low : high)[state]) continue;
        open.emplace_back(
            state, static_cast<int>(
                       std::min(kMostPushWeight, 1 + 1 / space.population().float_prior[state])));
      }
      settled = 0;
      solve(open, sign);
    } while (settled > kFewSettled);
  }
  std::vector<Interval> bounds;
  for (int state = 0; state < space.states(); ++state) {
    Rational least = low[state] ? *low[state] : solve({{state, 1}}, 1);
    bounds.push_back({std::move(least), high[state] ? *high[state] : solve({{state, 1}}, -1)});
  }
  return bounds;
}

// Many unrelated denominators make every solution very long. Then each row is rounded, and its
// moves widened to cover that, which widens the answers by about 2^-64.
void loosen_if_long(detail::Program& program, int states) {
  if (mpz_sizeinbase(detail::scaled(program.rhs).denominator.get_mpz_t(), 2) <= kLongBits) return;
  for (Rational& value : program.rhs) value = detail::round_down(value, kRowBits);
  for (int j = states; j < program.size(); ++j) {
    Rational& limit = *program.variables[j].upper;
    limit = detail::round_up(limit, kRowBits) + (Rational(1) >> kRowBits);
  }
}

}  // namespace

std::vector<Interval> state_bounds(const Problem& problem, const Control& control) {
  const detail::Population& population = problem.model()->space.population();
  const std::vector<Interval> by_class = event_mass_bounds(*problem.model(), control);
  std::vector<Interval> bounds(problem.states(), {0, 1});
  for (int state = 0; state < problem.states(); ++state) {
    const Rational prior = population.state_prior.at(state);
    if (sgn(prior) == 0) continue;
    // The others in its class may take all of the class's events, or none.
    const int index = population.class_of_state[state];
    const Rational others = population.prior.at(index) - prior;
    bounds[state] = {std::max<Rational>(0, (by_class[index].low - others) / prior),
                     std::min<Rational>(1, by_class[index].high / prior)};
  }
  return bounds;
}

std::vector<Interval> forecast_intervals(const Problem& problem, const Expert& expert,
                                         const std::vector<int>& reports, const Control& control) {
  const detail::Model& model = *problem.model();
  const auto rows = model.rows_of(expert);
  if (!rows) throw InputError("the expert tells apart states that no input does");

  detail::Reports given = model.reports;
  std::ranges::copy(model.given_forecasts, given.forecasts.begin());
  detail::Program program = detail::state_program(model.space, given);
  detail::allow_moves(program, model.space, given, model.tolerance, 0);
  loosen_if_long(program, model.space.states());
  // What the adjusted reports pin need not hold for the true ones.
  for (int r = count_of(model.given_forecasts); r < given.size(); ++r)
    program.add({.column = {{r, 1}}, .lower = detail::kUnbounded});

  Ranges ranges(std::move(program), model.space.states(), control);
  std::vector<Interval> intervals;
  for (const int report : reports) {
    if (report < 0 || report >= expert.reports())
      throw InputError("there is no report " + std::to_string(report));
    const Sparse<Rational>& row = (*rows)[report];
    const Rational mass = detail::dot(model.space.population().prior, row);
    intervals.push_back(
        row.empty() ? Interval{0, 1}
                    : Interval{ranges.extreme(row, 1) / mass, ranges.extreme(row, -1) / mass});
  }
  return intervals;
}

}  // namespace expertagg
