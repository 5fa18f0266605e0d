#include "expertagg/solve.hpp"

#include "generation/rounded_bound.hpp"
#include "partition/partition.hpp"
#include "solve/dispatch.hpp"
#include "solve/request.hpp"
#include "solve/targets.hpp"

namespace expertagg {
namespace {

using detail::Experts;
using detail::Incumbent;
using detail::MethodLog;
using detail::Monitor;
using detail::Request;
using detail::Task;

template <class Work>
Status within_time_limit(const Work& work) {
  try {
    work();
    return Status::kOptimal;
  } catch (const TimeLimitError&) {
    return Status::kTimeLimit;
  }
}

void validate_loss(const Loss& loss, const Rational& eps) {
  if (!loss.estimate || !loss.risk || !loss.tangent) throw InputError("the loss lacks a function");
  if (sgn(eps) < 0) throw InputError("eps must be at least 0");
  constexpr double kLeastIrrationalEps = 0.999e-12;  // 1e-12, however it was rounded
  if (!loss.is_rational && detail::estimate(eps) < kLeastIrrationalEps) {
    throw InputError(
        "this loss takes irrational values, so it has no exact optimum; eps must be at least "
        "1e-12");
  }
}

// A run that was cut short may have no bound, or only the trivial one, so it gets the first bound.
void secure_bound(const Task& task, Incumbent& incumbent) {
  if (incumbent.pieces.empty()) return;
  if (incumbent.bound && *incumbent.bound <= detail::trivial_bound(task.loss)) {
    incumbent.bound.reset();
    incumbent.proof.reset();
  }
  task.monitor.with_grace([&] { detail::offer_first_bound(task, incumbent); });
}

Solution improve_by(void (*algorithm)(const Task&, Method, Incumbent&, MethodLog&),
                    const Task& task, const Request& request, Method method, Incumbent incumbent,
                    MethodLog& log) {
  const Status status = within_time_limit([&] { algorithm(task, method, incumbent, log); });
  if (status == Status::kTimeLimit) secure_bound(task, incumbent);
  Solution solution = request.solution(std::move(incumbent), task.loss, status, Experts::kAny);
  solution.methods = log;
  return solution;
}

// If no partition beats a target that is a randomized input, `as_answer` says whether that input
// may be returned.
Solution solve_deterministic(const Task& task, const Request& request, Method method,
                             Experts as_answer, MethodLog& log) {
  Incumbent incumbent = request.first_incumbent(task.loss, Experts::kDeterministic);
  Incumbent relaxed = request.first_incumbent(task.loss, Experts::kAny);
  // The tangent program cannot be exact, and a partition's proof needs that.
  if (method == Method::kPaper && sgn(task.eps) == 0) method = Method::kAuto;
  const bool is_exact = task.loss.is_rational && method != Method::kPaper;
  Task relaxation = task;
  relaxation.eps = is_exact ? Rational(0) : task.eps / 2;
  Status status = within_time_limit([&] { minimise_loss(relaxation, method, relaxed, log); });
  const bool has_relaxation = status == Status::kOptimal;
  incumbent.bound = relaxed.bound;
  incumbent.proof = std::move(relaxed.proof);
  if (has_relaxation) {
    if (detail::is_partition(relaxed.pieces)) incumbent.offer(relaxed.pieces, task.loss);
    if (!incumbent.is_within(task.eps)) {
      log.emplace_back("branch and bound");
      status =
          within_time_limit([&] { detail::find_best_partition(task, relaxed.rays, incumbent); });
    }
  }

  if (incumbent.pieces.empty() && as_answer == Experts::kAny && request.leading_input()) {
    incumbent.offer(detail::pieces_of(task.model, *request.leading_input()), task.loss);
    if (status == Status::kOptimal) incumbent.bound = incumbent.loss.low;
  }
  if (incumbent.pieces.empty() && status == Status::kOptimal) {
    throw InfeasibleTargetError(
        "no deterministic expert dominates the target, though a randomized one does",
        InfeasibleTargetError::Reason::kDeterministic);
  }
  if (status == Status::kTimeLimit) secure_bound(task, incumbent);
  Solution solution = request.solution(std::move(incumbent), task.loss, status, as_answer);
  solution.methods = log;
  if (has_relaxation) solution.randomized_loss = std::min(relaxed.loss.high, solution.loss.high);
  if (has_relaxation && relaxed.loss.high < solution.loss.high) {
    solution.certificate.randomized = request.combinations(relaxed.pieces);
  }
  return solution;
}

}  // namespace

Solution search(const Problem& problem, const SolveOptions& options) {
  Monitor monitor(options.control);
  const detail::Model& model = *problem.model();
  const Loss brier = Loss::brier();
  MethodLog log;
  return solve_for_targets(model, options, [&](std::vector<Distribution> targets) {
    const Request request(model, options, std::move(targets));
    const Task task{.model = model, .target = request.target(), .loss = brier, .monitor = monitor};
    if (options.deterministic)
      return solve_deterministic(task, request, options.method, Experts::kAny, log);
    return improve_by(detail::find_lexicographic, task, request, options.method,
                      request.first_incumbent(brier, Experts::kAny), log);
  });
}

Solution optimize(const Problem& problem, const Loss& loss, const Rational& eps,
                  const SolveOptions& options) {
  validate_loss(loss, eps);
  Monitor monitor(options.control);
  if (!loss.is_thread_safe) monitor.run_serially();
  const detail::Model& model = *problem.model();
  MethodLog log;
  return solve_for_targets(model, options, [&](std::vector<Distribution> targets) {
    const Request request(model, options, std::move(targets));
    const Task task{
        .model = model, .target = request.target(), .loss = loss, .eps = eps, .monitor = monitor};
    if (options.deterministic)
      return solve_deterministic(task, request, options.method, Experts::kDeterministic, log);
    return improve_by(detail::minimise_loss, task, request, options.method,
                      request.first_incumbent(loss, Experts::kAny), log);
  });
}

Solution improve(const Problem& problem, const Expert& expert, const Control& control) {
  Monitor monitor(control);
  Monitor untimed({.threads = 1, .interrupt = control.interrupt});
  const detail::Model& model = *problem.model();
  std::vector<detail::Piece> pieces;
  for (const Sparse<Rational>& coordinates : model.require_constructible(expert, untimed)) {
    if (!coordinates.empty()) pieces.push_back(detail::piece_of(model, coordinates));
  }
  const Distribution own = distribution_of(pieces);
  const SolveOptions options{.targets = {own}, .control = control};
  const Loss brier = Loss::brier();
  Incumbent incumbent;
  incumbent.offer(std::move(pieces), brier);
  MethodLog log;
  return improve_by(detail::find_lexicographic,
                    {.model = model, .target = own, .loss = brier, .monitor = monitor},
                    Request(model, options, {own}), Method::kAuto, std::move(incumbent), log);
}

}  // namespace expertagg
