#include "expertagg/solve.hpp"

#include "partition/partition.hpp"
#include "solve/dispatch.hpp"
#include "solve/request.hpp"

namespace expertagg {
namespace {

using detail::Incumbent;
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

void validate(const Loss& loss, const Rational& eps) {
  if (!loss.estimate || !loss.risk || !loss.tangent) throw InputError("the loss lacks a function");
  if (sgn(eps) < 0) throw InputError("eps must be at least 0");
  if (!loss.is_rational && detail::estimate(eps) < 0.999e-12) {
    throw InputError(
        "this loss takes irrational values, so it has no exact optimum; eps must be at least "
        "1e-12");
  }
}

// Search may return a randomized input target as it is; optimize may not.
Solution solve_deterministic(const Task& task, const Request& request, Method method,
                             bool is_search) {
  Incumbent incumbent = request.first_incumbent(task.loss, true);
  Incumbent relaxed = request.first_incumbent(task.loss, false);
  // The tangent program cannot be exact, and a partition's proof needs that.
  if (method == Method::kPaper && sgn(task.eps) == 0) method = Method::kAuto;
  const bool is_exact = task.loss.is_rational && method != Method::kPaper;
  const Task relaxation{task.model, task.target, task.loss, is_exact ? Rational(0) : task.eps / 2,
                        task.monitor};
  Status status = within_time_limit([&] { minimise_loss(relaxation, method, relaxed); });
  const bool has_relaxation = status == Status::kOptimal;
  incumbent.bound = relaxed.bound;
  incumbent.proof = std::move(relaxed.proof);
  if (has_relaxation)
    status = within_time_limit([&] { detail::find_best_partition(task, relaxed, incumbent); });

  if (incumbent.pieces.empty() && is_search && request.leading_input()) {
    incumbent.offer(detail::pieces_of(task.model, *request.leading_input()), task.loss);
    if (status == Status::kOptimal) incumbent.bound = incumbent.loss.low;
  }
  if (incumbent.pieces.empty() && status == Status::kOptimal) {
    throw InfeasibleTargetError(
        "no deterministic expert dominates the target, though a randomized one does",
        InfeasibleTargetError::Reason::kDeterministic);
  }
  Solution solution = request.solution(std::move(incumbent), task.loss, status, !is_search);
  if (has_relaxation) solution.randomized_loss = std::min(relaxed.loss.high, solution.loss.high);
  return solution;
}

}  // namespace

Solution search(const Problem& problem, const SolveOptions& options) {
  Monitor monitor(options.control);
  const Request request(*problem.model(), options);
  const Loss brier = Loss::brier();
  const Task task{*problem.model(), request.target(), brier, 0, monitor};
  if (options.deterministic) return solve_deterministic(task, request, options.method, true);
  Incumbent incumbent = request.first_incumbent(brier, false);
  const Status status =
      within_time_limit([&] { find_lexicographic(task, options.method, incumbent); });
  return request.solution(std::move(incumbent), brier, status);
}

Solution optimize(const Problem& problem, const Loss& loss, const Rational& eps,
                  const SolveOptions& options) {
  validate(loss, eps);
  Monitor monitor(options.control);
  if (!loss.is_thread_safe) monitor.run_serially();
  const Request request(*problem.model(), options);
  const Task task{*problem.model(), request.target(), loss, eps, monitor};
  if (options.deterministic) return solve_deterministic(task, request, options.method, false);
  Incumbent incumbent = request.first_incumbent(loss, false);
  const Status status = within_time_limit([&] { minimise_loss(task, options.method, incumbent); });
  return request.solution(std::move(incumbent), loss, status);
}

Solution improve(const Problem& problem, const Expert& expert, const Control& control) {
  Monitor monitor(control);
  Monitor untimed({std::nullopt, 1, control.interrupt, nullptr});
  const detail::Model& model = *problem.model();
  std::vector<detail::Piece> pieces;
  for (const Sparse<Rational>& coordinates : model.require_constructible(expert, untimed)) {
    if (!coordinates.empty()) pieces.push_back(detail::piece_of(model, coordinates));
  }
  const SolveOptions options{{detail::distribution_of(pieces)}, Method::kAuto, false, control};
  const Request request(model, options);
  const Loss brier = Loss::brier();
  Incumbent incumbent;
  incumbent.offer(std::move(pieces), brier);
  const Status status = within_time_limit([&] {
    find_lexicographic(Task{model, request.target(), brier, 0, monitor}, Method::kAuto, incumbent);
  });
  return request.solution(std::move(incumbent), brier, status);
}

}  // namespace expertagg
