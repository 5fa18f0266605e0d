#include "model/model.hpp"

#include <algorithm>
#include <string>

#include "expertagg/errors.hpp"

namespace expertagg::detail {

std::vector<Rational> Model::rates_under(const Scaled& y) const {
  const Population& population = space.population();
  std::vector<Rational> rates(population.state_prior.size());
  for (int index = 0; index < population.size(); ++index) {
    rates[population.representative[index]] =
        ratio(y.numerators[index] * population.prior.denominator,
              population.prior.numerators[index] * y.denominator);
  }
  for (int state = 0; state < count_of(rates); ++state) {
    if (sgn(population.state_prior.numerators[state]) == 0) continue;
    rates[state] = rates[population.representative[population.class_of_state[state]]];
  }
  return rates;
}

int Model::first_report(int index) const {
  int first = 0;
  for (int j = 0; j < index; ++j) first += experts[j].reports();
  return first;
}

Distribution Model::distribution(int index) const {
  std::vector<Atom> atoms;
  for (int r = first_report(index); r < first_report(index + 1); ++r) {
    atoms.push_back({reports.forecasts[r], reports.masses[r]});
  }
  return Distribution(std::move(atoms));
}

void Model::require_states(int count) const {
  if (count != experts.front().states()) {
    throw InputError("this has " + std::to_string(count) + " states, but the problem has " +
                     std::to_string(experts.front().states()));
  }
}

std::optional<std::vector<Sparse<Rational>>> Model::rows_of(const Expert& expert) const {
  require_states(expert.states());
  const Population& population = space.population();
  for (int state = 0; state < expert.states(); ++state) {
    if (sgn(population.state_prior.numerators[state]) == 0) continue;
    const int twin = population.representative[population.class_of_state[state]];
    if (!std::ranges::equal(expert.draws(state), expert.draws(twin))) return std::nullopt;
  }
  return expert.on_states(population.representative).rows();
}

std::optional<std::vector<Sparse<Rational>>> Model::locate(const Expert& expert,
                                                           Monitor& monitor) const {
  std::optional<std::vector<Sparse<Rational>>> rows = rows_of(expert);
  for (int h = 0; rows && h < expert.reports(); ++h) {
    std::optional<Sparse<Rational>> found = space.locate((*rows)[h], monitor);
    if (!found || dot(event, *found) != expert.predictions()[h] * dot(space.mass(), *found)) {
      return std::nullopt;
    }
    (*rows)[h] = std::move(*found);
  }
  return rows;
}

std::vector<Sparse<Rational>> Model::require_constructible(const Expert& expert,
                                                           Monitor& monitor) const {
  std::optional<std::vector<Sparse<Rational>>> vectors = locate(expert, monitor);
  if (!vectors) {
    throw InputError(
        "the expert is not constructible: the inputs do not prove each of its forecasts "
        "calibrated");
  }
  return std::move(*vectors);
}

}  // namespace expertagg::detail
