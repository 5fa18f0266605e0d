#include "solve/assemble.hpp"

#include <algorithm>
#include <map>

#include "expertagg/errors.hpp"
#include "solve/extension.hpp"

namespace expertagg::detail {
namespace {

Sparse<Rational> lottery_in(const Model& model, const Extension& extension, int state) {
  Sparse<Rational> column;
  int first = 0;
  for (const Expert& expert : model.experts) {
    for (const Expert::Draw& draw : expert.draws(state)) {
      column.emplace_back(first + draw.report, expert.chances()[draw.chance]);
    }
    first += expert.reports();
  }
  Integer scale;
  const Sparse<Integer> numerators = cleared(column, &scale);
  return extension.lottery(numerators, scale);
}

int nearest_report(const std::vector<Rational>& forecasts, const Expert& guide, int state) {
  Rational mean;
  for (const Expert::Draw& draw : guide.draws(state)) {
    mean += guide.chances()[draw.chance] * guide.predictions()[draw.report];
  }
  const auto distance = [&](const Rational& forecast) -> Rational { return abs(forecast - mean); };
  return static_cast<int>(std::ranges::min_element(forecasts, {}, distance) - forecasts.begin());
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
  std::vector<Rational> forecasts;
  std::vector<Sparse<Rational>> combinations;
  std::vector<Sparse<Rational>> rows;
  for (const auto& [forecast, sum] : sums) {
    monitor.poll();
    const Sparse<Rational> coordinates = sum.entries();
    forecasts.push_back(forecast);
    combinations.push_back(space.as_reports(coordinates, monitor));
    rows.push_back(space.basis().combine(coordinates));
  }

  std::vector<int> origin = space.population().class_of_state;
  int classes = space.states();
  std::optional<Extension> extension;  // few problems need it
  for (int state = 0; state < count_of(origin); ++state) {
    if (origin[state] >= 0) continue;
    monitor.poll();
    origin[state] = classes++;
    if (!extension) extension.emplace(combinations, model.reports.size());
    Sparse<Rational> lottery = lottery_in(model, *extension, state);
    if (lottery.empty() || (deterministic && lottery.size() > 1)) {
      lottery = {{nearest_report(forecasts, model.experts[guide], state), 1}};
    }
    for (auto& [h, chance] : lottery) rows[h].emplace_back(origin[state], std::move(chance));
  }
  try {
    return {Expert::randomized(classes, std::move(forecasts), rows).on_states(origin),
            std::move(combinations)};
  } catch (const InputError& error) {
    throw SolverError(std::string("the result is not an expert: ") + error.what());
  }
}

Assembly assemble_input(const Model& model, int index) {
  Assembly assembly{.expert = model.experts[index]};
  for (int r = model.first_report(index); r < model.first_report(index + 1); ++r) {
    assembly.combinations.push_back({{r, 1}});
  }
  return assembly;
}

}  // namespace expertagg::detail
