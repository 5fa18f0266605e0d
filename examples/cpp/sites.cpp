// The whole job: two sites' trees and unlabelled rows in, a proved aggregate and forecasts out.
#include <cstdint>
#include <expertagg/expertagg.hpp>
#include <iomanip>
#include <iostream>
#include <vector>

namespace ea = expertagg;

namespace {

struct Site {
  std::vector<ea::Split> tree;
  std::vector<ea::Rational> rates;  // by leaf
  std::vector<double> sizes;
};

std::vector<std::int64_t> leaves_of(const Site& site, const std::vector<double>& ages) {
  std::vector<std::int64_t> leaves(ages.size());
  ea::find_leaves(site.tree, {ages}, leaves);
  return leaves;
}

// Each row is a state here. Rows with the same leaves could as well be one state, with a weight.
ea::Problem problem_of(const std::vector<Site>& sites, const std::vector<double>& ages) {
  std::vector<ea::Expert> experts;
  std::vector<ea::Sample> samples;
  for (const Site& site : sites) {
    const std::vector<std::int64_t> leaves = leaves_of(site, ages);
    experts.push_back(ea::Expert::deterministic(site.rates, {leaves.begin(), leaves.end()}));
    samples.push_back({.sizes = site.sizes});
  }
  const std::vector<ea::Rational> weights(ages.size(), 1);
  return ea::Problem(ea::reconcile_leaves(experts, weights, samples), weights);
}

}  // namespace

int main() {
  // Each tree has one split on age, into the leaves 0 and 1.
  const std::vector<Site> sites{
      {{{.cut = 60, .left = -1, .right = -2}}, {ea::ratio(31, 100), ea::ratio(7, 10)}, {600, 300}},
      {{{.cut = 40, .left = -1, .right = -2}}, {ea::ratio(1, 10), ea::ratio(58, 100)}, {200, 400}},
  };
  const ea::Problem problem = problem_of(sites, {25, 35, 45, 55, 65, 75});

  // The calibrated expert of least Brier loss that is at least as useful as the first site's tree.
  ea::SolveOptions options;
  options.targets = {0};
  const ea::Solution best = ea::optimize(problem, ea::Loss::brier(), 0, options);
  const bool is_proved = problem.is_constructible(best.expert) &&
                         ea::dominates(best.distribution, best.target) &&
                         best.lower_bound == best.loss.high;
  std::cout << std::boolalpha << "improved: " << best.improved << ", proved: " << is_proved << '\n';

  // New rows need only their leaves.
  const std::vector<double> ages{30, 50, 70};
  const std::vector<std::int64_t> first = leaves_of(sites[0], ages);
  const std::vector<std::int64_t> second = leaves_of(sites[1], ages);
  const std::vector<ea::ReportColumn> columns{{.reports = first}, {.reports = second}};
  const auto lotteries = ea::lotteries(problem, best.certificate.atoms, columns);
  const ea::Minimax fit = ea::minimax(problem, {.loss = ea::MinimaxLoss::kLog});
  const std::vector<double> forecasts =
      ea::minimax_forecasts(problem, ea::MinimaxLoss::kLog, fit.coefficients, columns);
  for (std::size_t row = 0; row < ages.size(); ++row) {
    std::cout << std::setprecision(2) << "age " << ages[row] << ": minimax " << forecasts[row];
    for (const auto& [report, chance] : lotteries[row]) {
      std::cout << ", aggregate " << best.expert.predictions()[report].get_d() << " with chance "
                << chance;
    }
    std::cout << '\n';
  }
}
