#include "search/labelled_face.hpp"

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

bool attract(const FloatMaster& master, const FloatDuals& duals, double cost, const RayPtr& ray,
             std::span<const int> labels, std::vector<Column>& columns) {
  const int label = master.best_label(duals, ray->forecast, labels);
  if (cost - duals.price(*ray) - duals.labels[label].at(ray->forecast) >= -kLevelNoise)
    return false;
  columns.push_back({ray, label});
  return true;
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

const Rational& LabelledFace::least_forecast() {
  if (!lowest_) lowest_ = range_->minimise(model_->event, *monitor_);
  return lowest_->value;
}

LabelledFace LabelledFace::lowest_level(int level) {
  least_forecast();
  LabelledFace closed = *this;
  closed.face_ = std::exchange(closed.range_, std::nullopt);
  closed.lowest_.reset();
  closed.record({.kind = FaceStep::Kind::kLowest,
                 .level = level,
                 .identity = line_of(1, *lowest_),
                 .newly_banned = face_->ruled_out(*lowest_)});
  closed.narrow(*lowest_, level);
  return closed;
}

void LabelledFace::record(FaceStep step) {
  step.earlier = std::move(history_.last);
  history_.last = std::make_shared<const FaceStep>(std::move(step));
}

void LabelledFace::narrow(const Minimum& minimum, int next_level) {
  face_->shrink_to(minimum);
  std::erase_if(known_, [&](const RayPtr& ray) { return !face_->contains(*ray->exact); });
  if (is_open()) {
    range_->shrink_to(minimum);
    if (lowest_ && !face_->contains(*lowest_->ray->exact)) lowest_.reset();
    return;
  }
  // The ray is all that is left once the face is known to vanish on each of its defining states.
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

void LabelledFace::recall(const FloatMaster& master, const FloatDuals& duals, double cost,
                          std::vector<Column>& columns) const {
  for (const RayPtr& ray : known_) attract(master, duals, cost, ray, labels_, columns);
}

void LabelledFace::propose(const FloatMaster& master, const FloatDuals& duals, double cost,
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

std::vector<LabelledFace::Verdict> LabelledFace::judge(const ExactDuals& duals, int cost) {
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

void LabelledFace::shrink(int level, std::vector<Verdict> verdicts,
                          std::vector<LabelledFace>& faces) && {
  const auto ruled_out = [&](const Verdict& verdict) {
    return verdict.minimum ? face_->ruled_out(*verdict.minimum) : std::vector<int>();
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
  std::size_t left = groups.size();
  for (auto& [banned, verdict] : groups) {
    LabelledFace& part =
        --left == 0 ? faces.emplace_back(std::move(*this)) : faces.emplace_back(*this);
    part.labels_ = std::move(verdict.labels);
    if (!part.face_) continue;
    SupportingLine identity = verdict.minimum ? line_of(0, *verdict.minimum) : SupportingLine();
    identity.slope = -verdict.line.slope;
    identity.intercept = verdict.line.intercept;
    part.record({.kind = FaceStep::Kind::kLevel,
                 .level = level,
                 .identity = std::move(identity),
                 .newly_banned = banned});
    if (!banned.empty()) part.narrow(*verdict.minimum, level + 1);
  }
}

}  // namespace expertagg::detail
