// Small named problems with known answers, and seeded ones with a planted truth.
#pragma once

#include <random>
#include <vector>

#include "expertagg/expertagg.hpp"

namespace expertagg::samples {

inline Rational q(long numerator, long denominator = 1) { return ratio(numerator, denominator); }

/// The paper's example. Together the two experts reveal (1/10, 1/2, 7/10).
inline Problem three_states() {
  return Problem({Expert::from_forecasts({q(3, 10), q(3, 10), q(7, 10)}),
                  Expert::from_forecasts({q(1, 10), q(3, 5), q(3, 5)})});
}

/// Every pair of reports occurs, so the cone holds only mixtures. The bounds reveal all states.
inline Problem full_grid(bool use_bounds = false) {
  ProblemOptions options;
  options.use_bounds = use_bounds;
  return Problem({Expert::from_forecasts({0, 0, q(1, 2), q(1, 2)}),
                  Expert::from_forecasts({q(1, 10), q(2, 5), q(1, 10), q(2, 5)})},
                 {}, options);
}

inline SolveOptions over(std::vector<Target> targets, Method method = Method::kAuto) {
  SolveOptions options;
  options.targets = std::move(targets);
  options.method = method;
  return options;
}

class Random {
 public:
  explicit Random(unsigned seed) : engine_(seed) {}
  int below(int limit) { return static_cast<int>(engine_() % limit); }
  int between(int low, int high) { return low + below(high - low + 1); }

 private:
  std::mt19937 engine_;
};

struct Planted {
  std::vector<Rational> weights;
  std::vector<Rational> truth;
  std::vector<Expert> experts;

  /// Each state of each expert draws `tickets` reports; one ticket gives a partition.
  Planted(unsigned seed, int states, int count, int reports, int tickets = 1) {
    Random random(seed);
    for (int state = 0; state < states; ++state) {
      weights.emplace_back(random.between(1, 9));
      truth.push_back(q(random.below(21), 20));
    }
    for (int j = 0; j < count; ++j) {
      std::vector<Sparse<Rational>> rows(reports);
      for (int draw = 0; draw < states * tickets; ++draw) {
        Sparse<Rational>& row = rows[random.below(reports)];
        if (row.empty() || row.back().first != draw / tickets) row.emplace_back(draw / tickets, 0);
        row.back().second += q(1, tickets);
      }
      std::erase_if(rows, [](const Sparse<Rational>& row) { return row.empty(); });
      experts.push_back(Expert::randomized(states, rates(rows), rows));
    }
  }

  [[nodiscard]] std::vector<Rational> rates(const std::vector<Sparse<Rational>>& rows) const {
    std::vector<Rational> result;
    for (const Sparse<Rational>& row : rows) {
      Rational mass;
      Rational events;
      for (const auto& [state, chance] : row) {
        mass += chance * weights[state];
        events += chance * weights[state] * truth[state];
      }
      result.emplace_back(events / mass);
    }
    return result;
  }

  [[nodiscard]] Problem problem() const { return Problem(experts, weights); }
  [[nodiscard]] bool is_calibrated(const Expert& expert) const {
    return rates(expert.rows()) == expert.predictions();
  }
};

}  // namespace expertagg::samples
