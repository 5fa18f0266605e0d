#include "expertagg/problem.hpp"

#include "model/model.hpp"

namespace expertagg {

Problem::Problem(std::vector<Expert> experts, const std::vector<Rational>& weights,
                 const ProblemOptions& options, const Control& control) {
  detail::Monitor monitor(control);
  model_ = std::make_shared<const detail::Model>(
      detail::build_model(std::move(experts), weights, options, monitor));
}

const std::vector<Expert>& Problem::experts() const { return model_->experts; }
const Sparse<Rational>& Problem::pinning_proof() const { return model_->pinning_proof; }
int Problem::states() const { return experts().front().states(); }
int Problem::distinct_states() const { return model_->space.states(); }
int Problem::rank() const { return model_->space.rank(); }
const Rational& Problem::base_rate() const { return model_->base_rate; }
const Rational& Problem::tolerance() const { return model_->tolerance; }

std::vector<Rational> Problem::truth() const { return model_->rates_under(model_->explanation); }

std::vector<Rational> Problem::prior() const {
  std::vector<Rational> prior(states());
  for (int state = 0; state < states(); ++state) {
    prior[state] = model_->space.population().state_prior.at(state);
  }
  return prior;
}

std::vector<Rational> Problem::report_masses(const Expert& expert) const {
  model_->require_states(expert.states());
  const detail::Scaled& prior = model_->space.population().state_prior;
  const detail::Scaled chances = detail::scaled(expert.chances());
  std::vector<Rational> masses(expert.reports());
  for (int state = 0; state < states(); ++state) {
    for (const Expert::Draw& draw : expert.draws(state)) {
      mpz_addmul(masses[draw.report].get_num_mpz_t(), prior.numerators[state].get_mpz_t(),
                 chances.numerators[draw.chance].get_mpz_t());
    }
  }
  for (Rational& mass : masses) mass /= prior.denominator * chances.denominator;
  return masses;
}

Distribution Problem::distribution(const Expert& expert) const {
  std::vector<Rational> masses = report_masses(expert);
  std::vector<Atom> atoms;
  atoms.reserve(masses.size());
  for (int h = 0; h < expert.reports(); ++h) {
    atoms.push_back({expert.predictions()[h], std::move(masses[h])});
  }
  return Distribution(std::move(atoms));
}

std::optional<Rational> Problem::event_mass(const std::vector<Rational>& vector,
                                            const Control& control) const {
  model_->require_states(detail::count_of(vector));
  const detail::Population& population = model_->space.population();
  for (int state = 0; state < states(); ++state) {
    if (sgn(population.state_prior.numerators[state]) == 0) continue;
    if (vector[state] != vector[population.representative[population.class_of_state[state]]]) {
      return std::nullopt;
    }
  }
  Sparse<Rational> merged;
  for (int index = 0; index < population.size(); ++index) {
    const Rational& value = vector[population.representative[index]];
    if (sgn(value) != 0) merged.emplace_back(index, value);
  }
  detail::Monitor monitor(control);
  const std::optional<Sparse<Rational>> found = model_->space.locate(merged, monitor);
  return found ? std::optional(detail::dot(model_->event, *found)) : std::nullopt;
}

bool Problem::is_constructible(const Expert& expert, const Control& control) const {
  detail::Monitor monitor(control);
  return model_->locate(expert, monitor).has_value();
}

}  // namespace expertagg
