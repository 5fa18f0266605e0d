#include "expertagg/expert.hpp"

#include <algorithm>
#include <numeric>
#include <string>
#include <unordered_map>

#include "base/vectors.hpp"
#include "expertagg/errors.hpp"

namespace expertagg {
namespace {

using detail::count_of;

struct LowLimbs {
  std::size_t operator()(const Rational& value) const {
    return mpz_getlimbn(value.get_num_mpz_t(), 0) * 0x9E3779B97F4A7C15U +
           mpz_getlimbn(value.get_den_mpz_t(), 0);
  }
};

void require_index(int index, int count, const char* what) {
  if (index < 0 || index >= count) {
    throw InputError("there is no " + std::string(what) + " " + std::to_string(index));
  }
}

}  // namespace

Expert::Expert(std::vector<Rational> predictions, std::shared_ptr<const Kernel> kernel)
    : predictions_(std::move(predictions)), kernel_(std::move(kernel)) {
  if (states() < 1) throw InputError("an expert needs at least one state");
  for (const Rational& prediction : predictions_) {
    if (sgn(prediction) < 0 || prediction > 1) {
      throw InputError("the prediction " + detail::brief(prediction) + " is outside [0, 1]");
    }
  }
}

Expert Expert::from_forecasts(const std::vector<Rational>& forecasts) {
  std::vector<Rational> predictions = forecasts;
  std::sort(predictions.begin(), predictions.end());
  predictions.erase(std::unique(predictions.begin(), predictions.end()), predictions.end());
  std::vector<int> reports;
  reports.reserve(forecasts.size());
  for (const Rational& forecast : forecasts) {
    reports.push_back(static_cast<int>(
        std::lower_bound(predictions.begin(), predictions.end(), forecast) - predictions.begin()));
  }
  return deterministic(std::move(predictions), reports);
}

Expert Expert::deterministic(std::vector<Rational> predictions,
                             const std::vector<int>& report_of_state) {
  auto kernel = std::make_shared<Kernel>();
  kernel->chances = {1};
  kernel->start.resize(report_of_state.size() + 1);
  std::iota(kernel->start.begin(), kernel->start.end(), 0);
  kernel->draws.reserve(report_of_state.size());
  for (const int report : report_of_state) {
    require_index(report, count_of(predictions), "report");
    kernel->draws.push_back({report, 0});
  }
  return {std::move(predictions), std::move(kernel)};
}

Expert Expert::randomized(int states, std::vector<Rational> predictions,
                          const std::vector<Sparse<Rational>>& rows) {
  if (states < 1) throw InputError("an expert needs at least one state");
  if (rows.size() != predictions.size()) {
    throw InputError("an expert needs one row of probabilities for each prediction");
  }
  auto kernel = std::make_shared<Kernel>();
  kernel->start.resize(states + 1);
  for (const Sparse<Rational>& row : rows) {
    int previous = -1;
    for (const auto& [state, chance] : row) {
      require_index(state, states, "state");
      if (state <= std::exchange(previous, state)) throw InputError("a row's states must increase");
      if (sgn(chance) < 0) {
        throw InputError("a probability in state " + std::to_string(state) + " is negative");
      }
      kernel->start[state + 1] += sgn(chance);
    }
  }
  std::partial_sum(kernel->start.begin(), kernel->start.end(), kernel->start.begin());
  kernel->draws.resize(kernel->start.back());
  std::vector<int> next = kernel->start;
  std::unordered_map<Rational, int, LowLimbs> known;
  for (int report = 0; report < count_of(rows); ++report) {
    for (const auto& [state, chance] : rows[report]) {
      if (sgn(chance) == 0) continue;
      const auto [found, is_new] = known.try_emplace(chance, count_of(known));
      if (is_new) kernel->chances.push_back(chance);
      kernel->draws[next[state]++] = {report, found->second};
    }
  }

  Expert expert(std::move(predictions), std::move(kernel));
  // One state's probabilities tend to share a denominator, so their sum needs few gcds.
  Sparse<Rational> lottery;
  for (int state = 0; state < states; ++state) {
    lottery.clear();
    for (const Draw& draw : expert.draws(state))
      lottery.emplace_back(draw.report, expert.chances()[draw.chance]);
    Integer whole;
    Integer total;
    for (const auto& entry : detail::cleared(lottery, &whole)) total += entry.second;
    if (total != whole) {
      throw InputError("the probabilities in state " + std::to_string(state) + " sum to " +
                       detail::brief(ratio(total, whole)) + ", not exactly 1");
    }
  }
  return expert;
}

Expert Expert::on_states(const std::vector<int>& origin) const {
  auto kernel = std::make_shared<Kernel>(Kernel{{0}, {}, chances()});
  for (const int state : origin) {
    require_index(state, states(), "state");
    const std::span<const Draw> copied = draws(state);
    kernel->draws.insert(kernel->draws.end(), copied.begin(), copied.end());
    kernel->start.push_back(count_of(kernel->draws));
  }
  return {predictions_, std::move(kernel)};
}

Expert Expert::with_predictions(std::vector<Rational> predictions) const {
  if (predictions.size() != predictions_.size()) {
    throw InputError("an expert needs one prediction for each report");
  }
  return {std::move(predictions), kernel_};
}

std::vector<Sparse<Rational>> Expert::rows() const {
  std::vector<Sparse<Rational>> rows(predictions_.size());
  for (int state = 0; state < states(); ++state) {
    for (const Draw& draw : draws(state))
      rows[draw.report].emplace_back(state, chances()[draw.chance]);
  }
  return rows;
}

}  // namespace expertagg
