#include "bounds/free_states.hpp"

#include <algorithm>

#include "base/scramble.hpp"
#include "model/guess.hpp"
#include "model/link_fit.hpp"

namespace expertagg::detail {
namespace {

// With fewer states for each coordinate, or in most reports, Newton's method seldom converges.
constexpr int kLeastStatesPerRank = 8;
constexpr std::size_t kLeastReportStates = 64;
// A push leaves about one state in its distance between the ends. A harder one takes more Newton
// steps, so the distance grows only once a push has settled little.
constexpr double kFirstPush = 8;
constexpr double kLastPush = 1024;
constexpr double kPushGrowth = 2;
constexpr int kPushSteps = 60;
constexpr int kFewEnds = 3;
constexpr int kMostIdlePushes = 3;

struct EndsReached {
  bool zero = false;
  bool one = false;
};

bool suits_pushes(const StateMatrix& basis) {
  int large = 0;
  for (int row = 0; row < basis.rows(); ++row)
    large += static_cast<int>(basis.row(row).size() >= kLeastReportStates);
  return basis.states() >= kLeastStatesPerRank * basis.rows() && 2 * large >= basis.rows();
}

// Each state goes a random way towards an end that it has yet to reach.
std::vector<double> pushed_rates(const Model& model, const std::vector<EndsReached>& reached,
                                 double distance, std::uint64_t& seed) {
  std::vector<double> rates = model.plausible;
  for (int state = 0; state < count_of(rates); ++state) {
    const auto [zero, one] = reached[state];
    if (zero && one) continue;
    const bool goes_up = zero || (!one && jitter(++seed) - 1 < rates[state]);
    rates[state] += (goes_up ? distance : -distance) * (jitter(++seed) - 1);
  }
  return rates;
}

std::optional<Scaled> nearest_explanation(const Model& model, std::vector<double> rates,
                                          Monitor& monitor) {
  const Space& space = model.space;
  const LinkProblem problem{.link = Link::kClipped,
                            .event_masses = model.event.estimates(),
                            .offsets = std::move(rates),
                            .max_steps = kPushSteps};
  LinkFit fit = fit_link(space.basis(), space.population().float_prior, problem, monitor);
  std::optional<Scaled> y =
      corrected_event_masses(space, model.event, std::move(fit.forecasts), monitor);
  if (!y) return std::nullopt;
  Scaled residual = space.basis().times(*y);
  add_multiple(residual, -1, model.event);
  return nonzeros(residual.numerators).empty() ? y : std::nullopt;
}

// Returns how many ends are new.
int mark_ends(const Scaled& y, const Scaled& prior, std::vector<EndsReached>& reached) {
  int count = 0;
  for (int state = 0; state < y.size(); ++state) {
    EndsReached& ends = reached[state];
    if (sgn(y.numerators[state]) == 0) {
      count += static_cast<int>(!std::exchange(ends.zero, true));
    } else if (!ends.one &&
               y.numerators[state] * prior.denominator == prior.numerators[state] * y.denominator) {
      ends.one = true;
      ++count;
    }
  }
  return count;
}

}  // namespace

void mark_free_states(const Model& model, std::vector<bool>& are_free, Monitor& monitor) {
  std::vector<EndsReached> reached(model.space.states());
  std::uint64_t seed = 0;
  double distance = kFirstPush;
  int open = suits_pushes(model.space.basis()) ? 2 * model.space.states() : 0;
  for (int push = 0, idle = 0; open > 0 && idle < kMostIdlePushes; ++push) {
    monitor.report("bounds", push);
    const std::optional<Scaled> y =
        nearest_explanation(model, pushed_rates(model, reached, distance, seed), monitor);
    if (!y && distance == kFirstPush) break;
    const int settled = y ? mark_ends(*y, model.space.population().prior, reached) : 0;
    open -= settled;
    for (int state = 0; state < count_of(reached); ++state)
      are_free[state] = reached[state].zero && reached[state].one;
    idle += static_cast<int>(settled == 0);
    if (!y) {
      distance /= kPushGrowth;
    } else if (settled < kFewEnds || 2 * settled < open) {
      distance = std::min(kLastPush, kPushGrowth * distance);
    }
  }
}

}  // namespace expertagg::detail
