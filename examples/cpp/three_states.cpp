// Two experts that each pool two of three states. Together they reveal all three.
#include <expertagg/expertagg.hpp>
#include <iostream>

int main() {
  using expertagg::Expert;
  using expertagg::ratio;

  const expertagg::Problem problem({
      Expert::from_forecasts({ratio(3, 10), ratio(3, 10), ratio(7, 10)}),
      Expert::from_forecasts({ratio(1, 10), ratio(6, 10), ratio(6, 10)}),
  });
  expertagg::SolveOptions options;
  options.targets = {0};
  const expertagg::Solution solution = expertagg::search(problem, options);

  std::cout << "forecasts:";
  for (const expertagg::Rational& forecast : solution.expert.predictions()) {
    std::cout << ' ' << forecast;
  }
  std::cout << '\n';
}
