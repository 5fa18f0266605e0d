#include "model/link_fit.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/cholesky.hpp"
#include "base/sparse_cholesky.hpp"

namespace expertagg::detail {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// Errors are in units of a forecast. Doubles cannot get under the first of these. Under the second,
// a step that keeps more than the third as a share of the error has met rounding noise.
constexpr double kConvergedError = 1e-14;
constexpr double kFineError = 1e-11;
constexpr double kStalledShare = 0.9;
// More halvings would leave a step that changes no double.
constexpr int kMostStepHalvings = 60;
// Levenberg-Marquardt damping, since the rows may be dependent.
constexpr double kDampingPerError = 1e-3;
constexpr double kLeastDamping = 1e-14;
constexpr double kMostDamping = 1e-4;
// Keeps the error of a row with no mass from being 0 / 0.
constexpr double kLeastMass = 1e-300;
// One term of a sparse Hessian costs about as much as this many steps of a dense factorisation.
constexpr double kSparseTermCost = 500;

struct Point {
  VectorXd coefficients;
  std::vector<double> forecasts;
  VectorXd gradient;
};

VectorXd vector_or_zero(const std::vector<double>& values, int size) {
  if (values.empty()) return VectorXd::Zero(size);
  return Eigen::Map<const VectorXd>(values.data(), size);
}

// The largest diagonal entries go first, so that where rows are dependent, the lightest get the
// pivots that rounding ruins.
VectorXd solve_densely(const MatrixXd& lower, const VectorXd& right, Monitor& monitor) {
  const int size = count_of(right);
  std::vector<int> order(size);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](int k) { return lower(k, k); });
  UpperPanels factor(size);
  std::vector<double> x(factor.order());
  for (int i = 0; i < size; ++i) {
    monitor.poll();
    x[i] = right[order[i]];
    for (int j = i; j < size; ++j)
      factor.at(i, j) = lower(std::max(order[i], order[j]), std::min(order[i], order[j]));
  }
  factor_cholesky(factor, monitor);
  solve_cholesky(factor, x);
  VectorXd solution(size);
  for (int i = 0; i < size; ++i) solution[order[i]] = x[i];
  return solution;
}

class Newton {
 public:
  Newton(const StateMatrix& matrix, const std::vector<double>& prior, const LinkProblem& problem)
      : matrix_(matrix),
        prior_(prior),
        problem_(problem),
        events_(vector_or_zero(problem.event_masses, matrix.rows())),
        centre_(vector_or_zero(problem.centre, matrix.rows())),
        masses_(VectorXd::Constant(matrix.rows(), kLeastMass)) {
    for (int row = 0; row < matrix.rows(); ++row) {
      for (const StateMatrix::Entry& entry : matrix.row(row)) {
        masses_[row] += prior[entry.index] * std::abs(matrix.estimate(entry));
      }
    }
    double terms = 0;
    for (int state = 0; state < matrix.states(); ++state)
      terms += std::pow(matrix.column(state).size(), 2) / 2;
    is_sparse_ = kSparseTermCost * terms < std::pow(matrix.rows(), 3) / 6;
  }

  LinkFit run(Monitor& monitor) const {
    Point point = evaluate(centre_);
    for (int step = 0; step < problem_.max_steps && error(point) > kConvergedError; ++step) {
      monitor.poll();
      const VectorXd direction =
          -(is_sparse_ ? sparse_step(point, monitor) : dense_step(point, monitor));
      const double slope = point.gradient.dot(direction);
      if (!(slope < 0)) break;
      // The objective is convex, so a step that does not overshoot by much lowers it. Slopes stay
      // accurate near the optimum, where differences of the objective do not.
      Point next = evaluate(point.coefficients + direction);
      double length = 1;
      for (int tries = 0;
           tries < kMostStepHalvings && !(next.gradient.dot(direction) <= -slope / 4); ++tries) {
        monitor.poll();
        length /= 2;
        next = evaluate(point.coefficients + length * direction);
      }
      if (!next.gradient.allFinite()) break;
      if (error(point) < kFineError && error(next) > kStalledShare * error(point)) break;
      point = std::move(next);
    }
    return {{point.coefficients.begin(), point.coefficients.end()},
            std::move(point.forecasts),
            distance(point)};
  }

 private:
  [[nodiscard]] double error(const Point& point) const {
    return (point.gradient.array().abs() / masses_.array()).maxCoeff();
  }
  // A strong penalty magnifies the rounding error in the gradient, so its curvature is divided out
  // too.
  [[nodiscard]] double distance(const Point& point) const {
    const VectorXd curvature = problem_.penalty.ridge - low_rank().rowwise().squaredNorm().array();
    return (point.gradient.array().abs() / (masses_ + curvature).array()).maxCoeff();
  }
  [[nodiscard]] Eigen::Map<const MatrixXd> low_rank() const {
    const std::vector<double>& entries = problem_.penalty.low_rank;
    return {entries.data(), matrix_.rows(), count_of(entries) / matrix_.rows()};
  }

  [[nodiscard]] Point evaluate(const VectorXd& coefficients) const {
    Point point{coefficients, std::vector<double>(prior_.size()), -events_};
    for (int state = 0; state < matrix_.states(); ++state) {
      double score = problem_.offsets.empty() ? 0 : problem_.offsets[state];
      for (const StateMatrix::Entry& entry : matrix_.column(state)) {
        score += coefficients[entry.index] * matrix_.estimate(entry);
      }
      const double forecast = problem_.link == Link::kLogistic ? 1 / (1 + std::exp(-score))
                                                               : std::clamp(score, 0.0, 1.0);
      point.forecasts[state] = forecast;
      for (const StateMatrix::Entry& entry : matrix_.column(state)) {
        point.gradient[entry.index] += prior_[state] * forecast * matrix_.estimate(entry);
      }
    }
    const VectorXd shift = coefficients - centre_;
    point.gradient += problem_.penalty.ridge * shift;
    for (int k = 0; k < low_rank().cols(); ++k)
      point.gradient -= low_rank().col(k).dot(shift) * low_rank().col(k);
    return point;
  }

  // Calls add(row, column, value) on the lower triangle of the Hessian, without the penalty's
  // low-rank term. The damping vanishes with the error.
  template <class Add>
  void for_each_term(const Point& point, Monitor& monitor, const Add& add) const {
    const double damping = std::clamp(kDampingPerError * error(point), kLeastDamping, kMostDamping);
    for (int row = 0; row < matrix_.rows(); ++row)
      add(row, row, damping * masses_[row] + problem_.penalty.ridge);
    for (int state = 0; state < matrix_.states(); ++state) {
      if (state % 1024 == 0) monitor.poll();
      const double q = point.forecasts[state];
      if (q <= 0 || q >= 1) continue;
      const double weight = prior_[state] * (problem_.link == Link::kLogistic ? q * (1 - q) : 1);
      const std::span<const StateMatrix::Entry> column = matrix_.column(state);
      for (std::size_t a = 0; a < column.size(); ++a) {
        const double scaled_entry = weight * matrix_.estimate(column[a]);
        for (std::size_t b = a; b < column.size(); ++b) {
          add(column[b].index, column[a].index, scaled_entry * matrix_.estimate(column[b]));
        }
      }
    }
  }

  [[nodiscard]] VectorXd dense_step(const Point& point, Monitor& monitor) const {
    MatrixXd hessian = MatrixXd::Zero(matrix_.rows(), matrix_.rows());
    for_each_term(point, monitor, [&](int i, int j, double value) { hessian(i, j) += value; });
    for (int k = 0; k < low_rank().cols(); ++k) {
      for (int j = 0; j < matrix_.rows(); ++j)
        hessian.col(j) -= low_rank()(j, k) * low_rank().col(k);
    }
    return solve_densely(hessian, point.gradient, monitor);
  }

  // Each column u of the low-rank term gets an unknown of its own, whose elimination subtracts u
  // u'. The system stays sparse.
  [[nodiscard]] VectorXd sparse_step(const Point& point, Monitor& monitor) const {
    std::vector<MatrixEntry> entries;
    for_each_term(point, monitor, [&](int i, int j, double x) { entries.push_back({i, j, x}); });
    std::vector<double> rhs(point.gradient.begin(), point.gradient.end());
    for (int k = 0; k < low_rank().cols(); ++k) {
      const int extra = count_of(rhs);
      for (int j = 0; j < matrix_.rows(); ++j) entries.push_back({extra, j, low_rank()(j, k)});
      entries.push_back({extra, extra, 1});
      rhs.push_back(0);
    }
    return VectorXd::Map(solve_by_sparse_cholesky(entries, rhs, monitor).data(), matrix_.rows());
  }

  const StateMatrix& matrix_;
  const std::vector<double>& prior_;
  const LinkProblem& problem_;
  VectorXd events_;
  VectorXd centre_;
  VectorXd masses_;
  bool is_sparse_ = false;
};

}  // namespace

LinkFit fit_link(const StateMatrix& matrix, const std::vector<double>& prior,
                 const LinkProblem& problem, Monitor& monitor) {
  return Newton(matrix, prior, problem).run(monitor);
}

}  // namespace expertagg::detail
