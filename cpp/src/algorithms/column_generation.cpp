#include "algorithms/column_generation.hpp"

#include <map>

#include "algorithms/coarse_target.hpp"
#include "algorithms/float_generation.hpp"
#include "algorithms/lexicographic.hpp"
#include "algorithms/master_exact.hpp"
#include "expertagg/errors.hpp"
#include "numeric/enclosure.hpp"

namespace expertagg::detail {
namespace {

class ExactStage {
 public:
  ExactStage(const Task& task, Incumbent& incumbent, Pricer& pricer, const FloatGeneration& floats)
      : task_(task),
        incumbent_(incumbent),
        pricer_(pricer),
        floats_(floats),
        master_(task.model, task.target) {}

  void check_proposed_expert(MasterBasis basis) {
    std::erase_if(basis.columns, [&](const Column& column) { return !add(column); });
    master_.set_basis(basis);
    if (master_.solve_feasibility(task_.monitor) ||
        (widen() && master_.solve_feasibility(task_.monitor))) {
      incumbent_.offer(master_.pieces(), task_.loss);
    }
  }

  ExactPricing check_proposed_duals(const Loss& loss, const Rational& wanted_bound) {
    const ExactDuals duals = rounded(floats_.best().duals);
    std::vector<Rational> slopes;
    for (const double slope : floats_.best().slopes)
      slopes.push_back(round_down(exactly(slope), 60));
    const Rational room = dual_objective(task_.model, task_.target, duals) - wanted_bound;
    return pricer_.price(loss, task_.target, duals, std::move(slopes), std::max<Rational>(room, 0));
  }

  bool generate(std::optional<int> max_rounds) {
    for (int round = 0; !max_rounds || round < *max_rounds; ++round) {
      const bool is_feasible = master_.solve(task_.monitor);
      const ExactDuals duals = master_.duals();
      if (is_feasible) incumbent_.offer(master_.pieces(), task_.loss);
      ExactPricing pricing =
          is_feasible ? pricer_.price(task_.loss, task_.target, duals, chords(duals), task_.eps / 2)
                      : pricer_.price(zero_loss(), task_.target, duals, {}, 0);
      if (!is_feasible && sgn(pricing.bound) > 0) refuse_target(std::move(pricing.proof));
      if (is_feasible) incumbent_.offer(std::move(pricing.bound), std::move(pricing.proof));
      if (incumbent_.is_within(task_.eps)) return true;

      bool has_grown = widen();
      for (const Column& column : pricing.columns)
        has_grown = master_.add(column, cost(column)) || has_grown;
      if (!has_grown) refuse_loss(task_.eps);
      std::optional<double> gap;
      if (is_feasible) gap = estimate(incumbent_.loss.high - *incumbent_.bound);
      task_.monitor.report("exact", round, gap);
    }
    return false;
  }

 private:
  [[nodiscard]] Rational cost(const Column& column) const {
    return task_.loss.risk(column.ray->exact->forecast).high;
  }

  bool add(const Column& column) {
    task_.monitor.poll();
    if (!make_exact(task_.model, *column.ray, task_.monitor)) return false;
    master_.add(column, cost(column));
    return true;
  }

  // Once the proposed basis has fallen short, its rivals are worth their exact cost.
  bool widen() {
    if (std::exchange(is_wide_, true)) return false;
    for (const Column& column : label_by_quantile(incumbent_.pieces, task_.target)) add(column);
    for (const Column& column : floats_.master().columns()) add(column);
    return true;
  }

  // At the optimum the basic rays are on the hull, and often neighbours there.
  [[nodiscard]] std::vector<Rational> chords(const ExactDuals& duals) const {
    if (sgn(task_.eps) > 0) return {};
    std::map<Rational, Rational> heights;
    for (const Column& column : master_.basis().columns) {
      const ExactRay& ray = *column.ray->exact;
      if (!heights.contains(ray.forecast)) heights[ray.forecast] = duals.height(ray);
    }
    std::vector<Rational> slopes;
    for (auto left = heights.begin(); left != heights.end() && std::next(left) != heights.end();
         ++left) {
      const auto right = std::next(left);
      slopes.emplace_back((left->second - right->second) / (right->first - left->first));
    }
    return slopes;
  }

  const Task& task_;
  Incumbent& incumbent_;
  Pricer& pricer_;
  const FloatGeneration& floats_;
  ExactMaster master_;
  bool is_wide_ = false;
};

// Floats struggle where the target leaves little room. If it leaves none, the search says so.
bool leaves_no_room(const Task& task, const Distribution& real, Incumbent& incumbent) {
  Incumbent first;
  if (!incumbent.pieces.empty() && dominates(distribution_of(incumbent.pieces), real)) {
    if (distribution_of(incumbent.pieces) != real) return false;
    first.pieces = incumbent.pieces;
  }
  maximise_lexicographically({task.model, real, task.loss, 0, task.monitor}, first);
  const bool is_only_choice = distribution_of(first.pieces) == real;
  if (is_only_choice) {
    incumbent.pieces.clear();
    incumbent.offer(std::move(*first.bound), std::move(*first.proof));
  }
  incumbent.offer(std::move(first.pieces), task.loss);
  return is_only_choice && incumbent.is_within(task.eps);
}

// One run under a coarse target. It may stop early at an expert that misses the `real` target.
bool generate_under(const Task& task, const Distribution& real, Pricer& pricer,
                    Incumbent& incumbent, std::optional<int> max_exact_rounds) {
  using End = FloatGeneration::End;
  FloatGeneration floats(task, incumbent);
  ExactStage exact(task, incumbent, pricer, floats);
  const auto offer_bound = [&](const Rational& wanted) {
    ExactPricing pricing = exact.check_proposed_duals(task.loss, wanted);
    incumbent.offer(std::move(pricing.bound), std::move(pricing.proof));
  };
  End end{};
  try {
    end = floats.run(pricer);
    const bool is_stuck = end == End::kCramped || end == End::kGaveUp;
    if (is_stuck && &task.loss != &zero_loss() && leaves_no_room(task, real, incumbent))
      return true;
    if (end == End::kCramped) end = floats.resume(pricer);
  } catch (const TimeLimitError&) {
    task.monitor.with_grace([&] {
      if (floats.settle()) exact.check_proposed_expert(floats.master().basis());
    });
    task.monitor.with_grace([&] {
      if (!floats.best().duals.labels.empty()) offer_bound(exactly(floats.best().bound - 1e-4));
    });
    throw;
  }
  incumbent.rays = floats.pool();

  if (end == End::kInfeasible) {
    ExactPricing pricing =
        exact.check_proposed_duals(zero_loss(), exactly(floats.best().bound / 2));
    if (sgn(pricing.bound) > 0) refuse_target(std::move(pricing.proof));
  }
  exact.check_proposed_expert(floats.master().basis());
  if (!incumbent.pieces.empty() && !dominates(distribution_of(incumbent.pieces), real)) return true;
  if (end == End::kConverged && !incumbent.pieces.empty() && sgn(task.eps) > 0 &&
      estimate(incumbent.loss.high - task.eps) < floats.best().bound) {
    offer_bound(incumbent.loss.high - task.eps);
  }
  return incumbent.is_within(task.eps) || exact.generate(max_exact_rounds);
}

}  // namespace

bool generate_columns(const Task& task, Incumbent& incumbent, std::optional<int> max_exact_rounds) {
  // Under penalties, this many labels cost less than a second pass would.
  constexpr int kFewLabels = 64;
  Pricer pricer(task.model, task.monitor);
  CoarseTarget relaxation(task.target, task.target.size() <= kFewLabels);
  while (true) {
    const Distribution coarse = relaxation.distribution();
    Incumbent relaxed = incumbent;
    const auto adopt = [&] {
      incumbent.rays = std::move(relaxed.rays);
      if (relaxed.bound) incumbent.offer(std::move(*relaxed.bound), std::move(*relaxed.proof));
      if (relaxed.pieces.empty() || !dominates(distribution_of(relaxed.pieces), task.target))
        return;
      incumbent.offer(relaxed.pieces, task.loss);
    };
    bool has_finished = false;
    try {
      has_finished = generate_under({task.model, coarse, task.loss, task.eps, task.monitor},
                                    task.target, pricer, relaxed, max_exact_rounds);
    } catch (const TimeLimitError&) {
      adopt();
      throw;
    }
    adopt();
    if (!has_finished || incumbent.is_within(task.eps)) return has_finished;
    relaxation.refine(distribution_of(relaxed.pieces));
  }
}

std::vector<Piece> find_feasible(const Model& model, const Distribution& target, Monitor& monitor) {
  if (target.size() == 1) return {piece_of(model, model.space.ones())};
  Incumbent incumbent;
  generate_columns({model, target, zero_loss(), 1, monitor}, incumbent);
  return std::move(incumbent.pieces);
}

}  // namespace expertagg::detail
