#include "search/search_face.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace expertagg::detail {
namespace {

// Reduced costs and label lines that differ by less are left to the exact check of the level.
constexpr double kLevelNoise = 1e-9;
// A functional this small is rounding error, and every ray would minimise it.
constexpr double kNullFunctional = 1e-13;

// Calls visit(labels) for each longest run of labels that are all `alike` to its first.
template <class Alike, class Visit>
void for_each_run(std::span<const int> labels, const Alike& alike, const Visit& visit) {
  while (!labels.empty()) {
    std::size_t length = 1;
    while (length < labels.size() && alike(labels.front(), labels[length])) ++length;
    visit(labels.first(length));
    labels = labels.subspan(length);
  }
}

bool attract(const FloatMaster& master, const FloatDuals& duals, int cost, const RayPtr& ray,
             std::span<const int> labels, std::vector<Column>& columns) {
  const int label = master.best_label(duals, ray->forecast, labels);
  const double paid = duals.price(*ray) + duals.labels[label].at(ray->forecast);
  if (cost - paid >= -kLevelNoise) return false;
  columns.push_back({ray, label});
  return true;
}

// An identity for the reduced costs less the reward becomes one for the reduced costs.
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

LabelledFace::LabelledFace(const Model& model, std::vector<int> labels, std::vector<RayPtr> known,
                           Monitor& monitor)
    : model_(&model),
      monitor_(&monitor),
      floats_(std::make_shared<const FloatModel>(model)),
      labels_(std::move(labels)),
      known_(std::move(known)),
      face_(Face(model, monitor)),
      range_(face_) {}

bool LabelledFace::holds(const ExactRay& ray) const {
  // An extreme ray is the only one within its own support.
  return face_ ? face_->contains(ray) : ray.support.is_within(known_.front()->exact->support);
}

bool LabelledFace::allows(const Column& column) const {
  return std::binary_search(labels_.begin(), labels_.end(), column.label) &&
         holds(*column.ray->exact);
}

const RayPtr& LabelledFace::lowest_ray() {
  if (!lowest_) lowest_ = range_->minimise(model_->event, *monitor_);
  return lowest_->ray;
}

LabelledFace LabelledFace::lowest_level(int level) {
  lowest_ray();
  LabelledFace closed = *this;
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

void LabelledFace::record(FaceStep step) {
  step.earlier = std::move(history_.last);
  history_.last = std::make_shared<const FaceStep>(std::move(step));
}

void LabelledFace::ban(const std::vector<int>& states) {
  for (const int state : states) {
    face_->ban(state);
    if (is_open()) range_->ban(state);
  }
  std::erase_if(known_, [&](const RayPtr& ray) { return !face_->contains(*ray->exact); });
  if (lowest_ && !face_->contains(*lowest_->ray->exact)) lowest_.reset();
}

// The ray is all that is left once the face is known to vanish on each of its defining states.
void LabelledFace::reduce_to_ray(const Minimum& minimum, int next_level) {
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

void LabelledFace::recall(const FloatMaster& master, const FloatDuals& duals, int cost,
                          std::vector<Column>& columns) const {
  for (const RayPtr& ray : known_) attract(master, duals, cost, ray, labels_, columns);
}

void LabelledFace::propose(const FloatMaster& master, const FloatDuals& duals, int cost,
                           std::vector<Column>& columns) {
  if (!face_) return;
  const auto alike = [&](int a, int b) {
    return std::abs(duals.labels[a].intercept - duals.labels[b].intercept) < kLevelNoise &&
           std::abs(duals.labels[a].slope - duals.labels[b].slope) < kLevelNoise;
  };
  std::vector<double> functional(duals.prices.size());
  for_each_run(labels_, alike, [&](std::span<const int> run) {
    const FloatLine& line = duals.labels[run.front()];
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

std::vector<LabelledFace::Verdict> LabelledFace::judge(const ExactDuals& duals, int cost,
                                                       const Reward& reward) {
  std::vector<Verdict> verdicts;
  const auto alike = [&](int a, int b) { return duals.labels[a] == duals.labels[b]; };
  for_each_run(labels_, alike, [&](std::span<const int> run) {
    const Line& line = duals.labels[run.front()];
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

bool LabelledFace::has_ray_without(const std::vector<int>& states,
                                   const std::vector<Piece>& pieces) {
  Bitset banned = face_->banned();
  for (const int state : states) banned.insert(state);
  const auto is_clear = [&](const Piece& piece) {
    return !banned.meets(piece.ray->exact->support);
  };
  return std::ranges::any_of(pieces, is_clear) ||
         sgn(face_->minimise(Reward(model_->space, states).functional, *monitor_).value) == 0;
}

void LabelledFace::shrink(int level, std::vector<Verdict> verdicts, const Reward& reward,
                          const std::vector<Piece>& pieces, std::vector<LabelledFace>& faces) && {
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
      group->second.labels.insert(group->second.labels.end(), verdict.labels.begin(),
                                  verdict.labels.end());
  }
  if (!reward.states.empty())
    std::erase_if(groups, [&](const auto& group) { return !has_ray_without(group.first, pieces); });
  std::size_t left = groups.size();
  for (auto& [banned, verdict] : groups) {
    LabelledFace& part =
        --left == 0 ? faces.emplace_back(std::move(*this)) : faces.emplace_back(*this);
    part.labels_ = std::move(verdict.labels);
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
