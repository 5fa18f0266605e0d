#include "search/search_face.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace expertagg::detail {
namespace {

// Reduced costs and lines that differ by less than this are left to the exact check of the level.
constexpr double kLevelNoise = 1e-9;
// A functional this small is rounding error, and every ray would minimise it.
constexpr double kNullFunctional = 1e-13;

// Calls visit(sources) for each longest run of sources that are all `alike` to its first.
template <class Alike, class Visit>
void for_each_run(std::span<const int> sources, const Alike& alike, const Visit& visit) {
  while (!sources.empty()) {
    std::size_t length = 1;
    while (length < sources.size() && alike(sources.front(), sources[length])) ++length;
    visit(sources.first(length));
    sources = sources.subspan(length);
  }
}

bool attract(const FloatMaster& master, const FloatDuals& duals, int cost, const RayPtr& ray,
             std::span<const int> sources, std::vector<Column>& columns) {
  const int source = master.best_source(duals, ray->forecast, sources);
  const double paid = duals.price(*ray) + duals.psi_lines[source].at(ray->forecast);
  if (cost - paid >= -kLevelNoise) return false;
  columns.push_back({ray, source});
  return true;
}

// Adds the reward back to an identity that was found for the reduced costs minus the reward.
void add_reward(SupportingLine& identity, const Reward& reward, const Scaled& prior) {
  if (reward.states.empty()) return;
  Sparse<Integer> masses;
  masses.reserve(reward.states.size());
  for (const int state : reward.states) masses.emplace_back(state, prior.numerators[state]);
  Scaled weights{std::vector<Integer>(prior.size())};
  add_multiple(weights, ratio(1, identity.denominator), identity.weights);
  add_multiple(weights, reward.rate / prior.denominator, masses);
  identity.weights = nonzeros(weights.numerators);
  identity.denominator = std::move(weights.denominator);
}

}  // namespace

SearchFace::SearchFace(const Model& model, std::vector<int> sources, std::vector<RayPtr> known,
                       Monitor& monitor)
    : model_(&model),
      monitor_(&monitor),
      floats_(std::make_shared<const FloatModel>(model)),
      sources_(std::move(sources)),
      known_(std::move(known)),
      face_(Face(model, monitor)),
      range_(face_) {}

bool SearchFace::holds(const ExactRay& ray) const {
  // An extreme ray is the only one within its own support.
  return face_ ? face_->contains(ray) : ray.support.is_within(known_.front()->exact->support);
}

bool SearchFace::allows(const Column& column) const {
  return std::binary_search(sources_.begin(), sources_.end(), column.source) &&
         holds(*column.ray->exact);
}

const RayPtr& SearchFace::lowest_ray() {
  if (!lowest_) lowest_ = range_->minimise(model_->event, *monitor_);
  return lowest_->ray;
}

SearchFace SearchFace::lowest_level(int level) {
  lowest_ray();
  SearchFace closed = *this;
  closed.face_ = std::exchange(closed.range_, std::nullopt);
  closed.lowest_.reset();
  const std::vector<int> banned = face_->ruled_out(*lowest_);
  closed.record({.kind = FaceStep::Kind::kLowest,
                 .level = level,
                 .identity = line_of(1, *lowest_),
                 .newly_banned = banned});
  closed.ban(banned);
  closed.reduce_to_ray(*lowest_, level);
  return closed;
}

void SearchFace::record(FaceStep step) {
  step.earlier = std::move(history_.last);
  history_.last = std::make_shared<const FaceStep>(std::move(step));
}

void SearchFace::ban(const std::vector<int>& states) {
  for (const int state : states) {
    face_->ban(state);
    if (is_open()) range_->ban(state);
  }
  std::erase_if(known_, [&](const RayPtr& ray) { return !face_->contains(*ray->exact); });
  if (lowest_ && !face_->contains(*lowest_->ray->exact)) lowest_.reset();
}

// The ray is all that is left once the face is known to vanish on each of its defining states.
void SearchFace::reduce_to_ray(const Minimum& minimum, int next_level) {
  std::vector<int> unbanned = minimum.states;
  std::erase_if(unbanned, [&](int state) { return face_->banned().contains(state); });
  std::sort(unbanned.begin(), unbanned.end());
  if (std::optional<SupportingLine> proof = face_->pin(unbanned, *monitor_)) {
    record({.kind = FaceStep::Kind::kPinned,
            .level = next_level,
            .identity = std::move(*proof),
            .newly_banned = std::move(unbanned)});
    history_.defining_states = minimum.states;
    history_.single_from = next_level;
    face_.reset();
    known_ = {minimum.ray};
  }
}

void SearchFace::recall(const FloatMaster& master, const FloatDuals& duals, int cost,
                        std::vector<Column>& columns) const {
  for (const RayPtr& ray : known_) attract(master, duals, cost, ray, sources_, columns);
}

void SearchFace::propose(const FloatMaster& master, const FloatDuals& duals, int cost,
                         std::vector<Column>& columns) {
  if (!face_) return;
  const auto alike = [&](int a, int b) {
    return std::abs(duals.psi_lines[a].intercept - duals.psi_lines[b].intercept) < kLevelNoise &&
           std::abs(duals.psi_lines[a].slope - duals.psi_lines[b].slope) < kLevelNoise;
  };
  std::vector<double> functional(duals.prices.size());
  for_each_run(sources_, alike, [&](std::span<const int> run) {
    const FloatLine& line = duals.psi_lines[run.front()];
    for (int k = 0; k < count_of(functional); ++k) {
      functional[k] = (cost - line.intercept) * floats_->mass[k] - line.slope * floats_->event[k] -
                      duals.prices[k];
    }
    const RayPtr ray = largest_magnitude(functional) > kNullFunctional
                           ? face_->propose(functional, *monitor_)
                           : nullptr;
    if (!ray || !attract(master, duals, cost, ray, run, columns)) return;
    if (make_exact(*model_, *ray, *monitor_) && face_->contains(*ray->exact)) {
      known_.push_back(ray);
    } else {
      columns.pop_back();
    }
  });
}

std::vector<SearchFace::Verdict> SearchFace::judge(const ExactDuals& duals, int cost,
                                                   const Reward& reward) {
  std::vector<Verdict> verdicts;
  const auto alike = [&](int a, int b) { return duals.psi_lines[a] == duals.psi_lines[b]; };
  for_each_run(sources_, alike, [&](std::span<const int> run) {
    const Line& line = duals.psi_lines[run.front()];
    Verdict& verdict = verdicts.emplace_back(Verdict{{run.begin(), run.end()}});
    if (!face_) {
      verdict.ray = known_.front();
      const ExactRay& ray = *verdict.ray->exact;
      verdict.sign =
          sgn((cost - line.at(ray.forecast)) * ray.mass - dot(duals.prices, ray.coordinates));
      return;
    }
    verdict.line = {line.intercept - cost, line.slope};
    Scaled functional = negated(duals.prices);
    add_multiple(functional, -1, reward.functional);
    add_multiple(functional, cost - line.intercept, model_->space.mass());
    add_multiple(functional, -line.slope, model_->event);
    if (std::ranges::all_of(functional.numerators, [](const Integer& x) { return sgn(x) == 0; }))
      return;
    verdict.minimum = face_->minimise(functional, *monitor_);
    verdict.sign = sgn(verdict.minimum->value);
    verdict.ray = verdict.minimum->ray;
  });
  return verdicts;
}

bool SearchFace::has_ray_without(const std::vector<int>& states, const std::vector<Piece>& pieces) {
  Bitset banned = face_->banned();
  for (const int state : states) banned.insert(state);
  const auto is_clear = [&](const Piece& piece) {
    return !banned.meets(piece.ray->exact->support);
  };
  return std::ranges::any_of(pieces, is_clear) ||
         sgn(face_->minimise(Reward(model_->space, states).functional, *monitor_).value) == 0;
}

void SearchFace::shrink(int level, std::vector<Verdict> verdicts, const Reward& reward,
                        const std::vector<Piece>& pieces, std::vector<SearchFace>& faces) && {
  const auto ruled_out = [&](const Verdict& verdict) {
    std::vector<int> states;
    std::ranges::set_union(
        verdict.minimum ? face_->ruled_out(*verdict.minimum) : std::vector<int>(), reward.states,
        std::back_inserter(states));
    std::erase_if(states, [&](int state) { return face_->banned().contains(state); });
    return states;
  };
  // Runs that ban the same states stay together, to share their LP.
  std::map<std::vector<int>, Verdict> groups;
  for (Verdict& verdict : verdicts) {
    if (verdict.sign > 0) continue;
    const auto [group, is_new] = groups.try_emplace(ruled_out(verdict), verdict);
    if (!is_new)
      group->second.sources.insert(group->second.sources.end(), verdict.sources.begin(),
                                   verdict.sources.end());
  }
  if (!reward.states.empty())
    std::erase_if(groups, [&](const auto& group) { return !has_ray_without(group.first, pieces); });
  std::size_t left = groups.size();
  for (auto& [banned, verdict] : groups) {
    SearchFace& part =
        --left == 0 ? faces.emplace_back(std::move(*this)) : faces.emplace_back(*this);
    part.sources_ = std::move(verdict.sources);
    if (!part.face_) continue;
    SupportingLine identity = verdict.minimum ? line_of(0, *verdict.minimum) : SupportingLine();
    add_reward(identity, reward, model_->space.population().prior);
    identity.slope = -verdict.line.slope;
    identity.intercept = verdict.line.intercept;
    part.record({.kind = FaceStep::Kind::kLevel,
                 .level = level,
                 .identity = std::move(identity),
                 .newly_banned = banned});
    if (banned.empty()) continue;
    part.ban(banned);
    if (!part.is_open()) part.reduce_to_ray(*verdict.minimum, level + 1);
  }
}

}  // namespace expertagg::detail
