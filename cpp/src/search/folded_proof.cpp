#include "search/folded_proof.hpp"

#include <algorithm>

#include "cone/face.hpp"
#include "expertagg/errors.hpp"
#include "generation/pricer.hpp"
#include "generation/rounded_bound.hpp"

namespace expertagg::detail {
namespace {

// The true range of forecasts makes a shorter proof than 0 to 1, but from this rank its two LPs
// would cost much of the search.
constexpr int kUnitRangeRank = 100;
// Measuring the proof's size takes a pass over all of it.
constexpr int kLevelsPerMeasure = 16;

Integer ceiling(const Rational& value) {
  Integer result;
  mpz_cdiv_q(result.get_mpz_t(), value.get_num_mpz_t(), value.get_den_mpz_t());
  return result;
}

// The weighted sum of a history's steps, from the last back to `next`.
struct Fold {
  const FaceHistory* history;
  const FaceStep* next;
  Integer extra;  // on top of the weight that its lowest step needs
  Scaled weights;
  Rational slope;
  Rational intercept;

  // The least weight of the next step that makes the sum positive on the states that it banned.
  [[nodiscard]] Integer need() const {
    Integer most;
    for (const auto& [state, value] : next->identity.weights) {
      if (sgn(weights.numerators[state]) >= 0 ||
          !std::ranges::binary_search(next->newly_banned, state))
        continue;
      const Integer owed = -weights.numerators[state] * next->identity.denominator;
      most = std::max<Integer>(most, owed / (weights.denominator * value) + 1);
    }
    return most;
  }

  void add(const Integer& weight, const SupportingLine& identity) {
    if (sgn(weight) == 0) return;
    add_multiple(weights, ratio(weight, identity.denominator), identity.weights);
    slope += weight * identity.slope;
    intercept += weight * identity.intercept;
  }

  void take(const Integer& weight) {
    add(weight, next->identity);
    next = next->earlier.get();
  }

  // Adds the steps between `level` and the level before it. `later` is the sum of the prices from
  // `level` on.
  void rewind_to(int level, const Scaled& later, const Task& task) {
    if (history->defining_states && history->single_from == level) {
      const Space& space = task.model.space;
      const std::vector<int>& states = *history->defining_states;
      const ExactSolver solver = vertex_solver(space, states, task.monitor);
      add(-1, line_of(0, express(space, solver, states, later, task.monitor)));
    }
    while (next != nullptr && next->kind != FaceStep::Kind::kLevel && next->level == level) {
      take(need() + (next->kind == FaceStep::Kind::kLowest ? extra : Integer()));
    }
  }
};

// A concave risk falls away from an atom no faster than it does on the way to 0 or 1.
Integer steepness(const Loss& loss, const Rational& forecast) {
  const Rational risk = loss.risk(forecast).high;
  Rational most;
  for (const int end : {0, 1}) {
    if (forecast != end)
      most = std::max<Rational>(most, (risk - loss.risk(end).low) / abs(forecast - end));
  }
  return ceiling(most) + 1;
}

double bytes_of(const std::vector<Fold>& folds) {
  double bytes = 0;
  for (const Fold& fold : folds) {
    for (const Integer& weight : fold.weights.numerators)
      bytes +=
          static_cast<double>(sizeof(Integer) + sizeof(mp_limb_t) * mpz_size(weight.get_mpz_t()));
  }
  return bytes;
}

[[noreturn]] void refuse_size(const Distribution& own) {
  throw InputError("the search ended at an expert with " + std::to_string(own.size()) +
                   " forecasts that cannot be improved, but the proof of that is over the limit "
                   "on its size; merge the cells of the largest expert, or use optimize with no "
                   "target");
}

// Moves the weights out of the fold, so that they are never in memory twice.
SupportingLine checked_line(const Model& model, const Scaled& prices, Fold& fold) {
  Scaled residual = model.space.basis().times(fold.weights);
  add_multiple(residual, 1, prices);
  add_multiple(residual, -fold.slope, model.event);
  add_multiple(residual, fold.intercept, model.space.mass());
  Sparse<Integer> weights = nonzeros(std::move(fold.weights.numerators));
  if (!nonzeros(residual.numerators).empty() ||
      std::ranges::any_of(weights, [](const auto& entry) { return sgn(entry.second) < 0; })) {
    throw SolverError("the proof that the result is undominated failed its check");
  }
  return {fold.slope, fold.intercept, model.space.population().concentrate(std::move(weights)),
          fold.weights.denominator};
}

}  // namespace

void prove_undominated(const Task& task, const std::vector<Scaled>& prices,
                       const std::vector<FaceHistory>& histories, Incumbent& incumbent,
                       double most_bytes) {
  const Model& model = task.model;
  const Distribution own = distribution_of(incumbent.pieces);
  if (2.0 * sizeof(Integer) * own.size() * model.space.states() > most_bytes) refuse_size(own);
  std::vector<Fold> folds;
  for (int a = 0; a < own.size(); ++a) {
    const Fold fold{.history = &histories[a],
                    .next = histories[a].last.get(),
                    .weights = {std::vector<Integer>(model.space.states())}};
    folds.insert(folds.end(), 2, fold);
    folds.back().extra = 2 * steepness(task.loss, own.atoms()[a].prediction);
  }

  ExactDuals duals{.prices = {std::vector<Integer>(model.space.rank())}};
  for (int level = count_of(prices); level >= 0; --level) {
    for (Fold& fold : folds) fold.rewind_to(level, duals.prices, task);
    if (level % kLevelsPerMeasure == 0 && bytes_of(folds) > most_bytes) refuse_size(own);
    if (level == 0) break;
    std::vector<Fold*> present;
    Integer weight;
    for (Fold& fold : folds) {
      if (fold.next == nullptr || fold.next->level != level - 1 ||
          fold.next->kind != FaceStep::Kind::kLevel)
        continue;
      present.push_back(&fold);
      weight = std::max(weight, fold.need());
    }
    // A multiple of the denominator keeps the sum of the prices whole.
    const Integer& unit = prices[level - 1].denominator;
    weight = unit * ceiling(ratio(weight, unit));
    for (Fold* fold : present) fold->take(weight);
    add_multiple(duals.prices, weight, prices[level - 1]);
    task.monitor.poll();
  }

  BoundProof proof = model.space.rank() < kUnitRangeRank
                         ? Pricer(model, task.monitor).start_proof(duals.prices)
                         : proof_on_unit_range(model, {duals.prices, {Line()}}, task.monitor);
  for (Fold& fold : folds) {
    task.monitor.poll();
    proof.lines.push_back(checked_line(model, duals.prices, fold));
  }
  // Each line of psi touches risk + hull at its atom. The hull has a corner there, which keeps the
  // line underneath elsewhere.
  for (int a = 0; a < own.size(); ++a) {
    const Rational& forecast = own.atoms()[a].prediction;
    const Fold& gentle = folds[2 * a];
    const Fold& steep = folds[2 * a + 1];
    const Rational slope = (gentle.slope + steep.slope) / 2;
    duals.psi_lines.push_back(
        {(gentle.intercept + steep.intercept) / 2 + task.loss.risk(forecast).low, -slope});
  }
  proof.labels = duals.psi_lines;
  incumbent.bound =
      dual_objective(model, own, duals) + least_reduced_cost(model, task.loss, proof, task.monitor);
  incumbent.proof = std::move(proof);
}

}  // namespace expertagg::detail
