#include "solve/assemble.hpp"

#include <algorithm>
#include <map>

#include "expertagg/errors.hpp"

namespace expertagg::detail {
namespace {

Sparse<Rational> lottery_outside(const Model& model, const std::vector<Sparse<Rational>>& atoms,
                                 int state) {
  std::map<int, const Rational*> column;
  int first = 0;
  for (const Expert& expert : model.experts) {
    for (const Expert::Draw& draw : expert.draws(state)) {
      column[first + draw.report] = &expert.chances()[draw.chance];
    }
    first += expert.reports();
  }
  Sparse<Rational> lottery;
  Rational total;
  for (int h = 0; h < count_of(atoms); ++h) {
    Rational chance;
    for (const auto& [report, coefficient] : atoms[h]) {
      if (const auto found = column.find(report); found != column.end()) {
        chance += coefficient * *found->second;
      }
    }
    if (sgn(chance) < 0) return {};
    total += chance;
    if (sgn(chance) > 0) lottery.emplace_back(h, std::move(chance));
  }
  return total == 1 ? lottery : Sparse<Rational>();
}

int nearest_report(const std::vector<Rational>& predictions, const Expert& guide, int state) {
  Rational mean;
  for (const Expert::Draw& draw : guide.draws(state)) {
    mean += guide.chances()[draw.chance] * guide.predictions()[draw.report];
  }
  const auto distance = [&](const Rational& prediction) -> Rational {
    return abs(prediction - mean);
  };
  return static_cast<int>(std::ranges::min_element(predictions, {}, distance) -
                          predictions.begin());
}

}  // namespace

Assembly assemble(const Model& model, const std::vector<Piece>& pieces, int guide,
                  bool deterministic, Monitor& monitor) {
  const Space& space = model.space;
  std::map<Rational, Scaled> sums;
  for (const auto& [ray, weight] : pieces) {
    Scaled& sum = sums[ray->exact->forecast];
    sum.numerators.resize(space.rank());
    add_multiple(sum, weight, ray->exact->coordinates);
  }
  std::vector<Rational> predictions;
  std::vector<Sparse<Rational>> atoms;
  std::vector<Sparse<Rational>> rows;
  for (const auto& [forecast, sum] : sums) {
    monitor.poll();
    const Sparse<Rational> coordinates = sum.entries();
    predictions.push_back(forecast);
    atoms.push_back(space.as_reports(coordinates, monitor));
    rows.push_back(space.basis().combine(coordinates));
  }

  std::vector<int> origin = space.population().class_of_state;
  int classes = space.states();
  for (int state = 0; state < count_of(origin); ++state) {
    if (origin[state] >= 0) continue;
    monitor.poll();
    origin[state] = classes++;
    Sparse<Rational> lottery = lottery_outside(model, atoms, state);
    if (lottery.empty() || (deterministic && lottery.size() > 1)) {
      lottery = {{nearest_report(predictions, model.experts[guide], state), 1}};
    }
    for (auto& [h, chance] : lottery) rows[h].emplace_back(origin[state], std::move(chance));
  }
  try {
    return {Expert::randomized(classes, std::move(predictions), rows).on_states(origin),
            std::move(atoms)};
  } catch (const InputError& error) {
    throw SolverError(std::string("the result is not an expert: ") + error.what());
  }
}

Assembly assemble_input(const Model& model, int index) {
  Assembly assembly{model.experts[index], {}};
  for (int r = model.first_report(index); r < model.first_report(index + 1); ++r) {
    assembly.atoms.push_back({{r, 1}});
  }
  return assembly;
}

}  // namespace expertagg::detail
