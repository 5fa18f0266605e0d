#include "search/levels.hpp"

#include <algorithm>

#include "expertagg/errors.hpp"
#include "generation/bound.hpp"
#include "search/folded_proof.hpp"

namespace expertagg::detail {
namespace {

// Under this rank, a face's LP costs less than starting a thread.
constexpr int kThreadedSearchRank = 64;
// After this many rounds the floats are cycling, and the exact master takes over.
constexpr int kLevelRounds = 100;
constexpr int kLevelRoundsPerRow = 20;

}  // namespace

Levels::Levels(const Task& task, std::vector<Piece> start, const std::vector<RayPtr>& known)
    : task_(task),

      pieces_(std::move(start)),
      master_(task.model, task.target, task.monitor) {
  faces_.emplace_back(task.model, master_.sources(), known, task.monitor);
  basis_.columns = columns_by_quantile(pieces_, task.target);
  add_floats(basis_.columns);
}

bool Levels::run(double max_work) {
  while (true) {
    if (!rounds_) open_level();
    if (!maximise_level(max_work)) return false;
    rounds_.reset();
    const Rational unsettled = mass_over_level();
    task_.monitor.report("search", count_of(steps_), estimate(unsettled));
    if (sgn(unsettled) == 0) return true;
  }
}

Rational Levels::mass_over_level() const {
  Rational mass;
  for (const auto& [ray, weight] : pieces_) {
    if (ray->exact->forecast > level_) mass += weight * ray->exact->mass;
  }
  return mass;
}

void Levels::prove(Incumbent& incumbent, double most_bytes) const {
  std::vector<FaceHistory> histories;
  const Distribution own = distribution_of(pieces_);
  for (const Atom& atom : own.atoms()) {
    const RayPtr& ray = std::ranges::find_if(pieces_, [&](const Piece& piece) {
                          return piece.ray->exact->forecast == atom.prediction;
                        })->ray;
    const auto holder = std::ranges::find_if(
        faces_, [&](const SearchFace& face) { return face.holds(*ray->exact); });
    if (holder == faces_.end()) throw SolverError("an atom of the search is in no face");
    histories.push_back(holder->history());
  }
  std::vector<Scaled> prices;
  prices.reserve(steps_.size());
  for (const LevelDuals& step : steps_) prices.push_back(step.duals.prices);
  prove_undominated(task_, prices, histories, incumbent, most_bytes);
}

bool Levels::is_allowed(const Column& column) const {
  return std::ranges::any_of(faces_, [&](const SearchFace& face) { return face.allows(column); });
}

int Levels::cost(const Ray& ray) const { return ray.exact->forecast == level_ ? -1 : 0; }

double Levels::work_of_faces() const {
  double work = 0;
  for (const SearchFace& face : faces_) work += face.work();
  return work;
}

void Levels::for_each_face(const std::function<void(int)>& work) {
  const double before = work_of_faces();
  if (task_.model.space.rank() >= kThreadedSearchRank) {
    task_.monitor.for_each(count_of(faces_), work);
  } else {
    for (int index = 0; index < count_of(faces_); ++index) work(index);
  }
  work_ += work_of_faces() - before;
}

void Levels::open_level() {
  for_each_face([&](int index) {
    if (faces_[index].is_open()) faces_[index].lowest_ray();
  });
  level_ = 2;  // above every forecast
  for (SearchFace& face : faces_) {
    if (face.is_open()) level_ = std::min(level_, face.lowest_ray()->exact->forecast);
  }
  first_new_face_ = count_of(faces_);
  std::vector<Column> columns;
  for (int index = 0; index < first_new_face_; ++index) {
    if (!faces_[index].is_open()) continue;
    const RayPtr ray = faces_[index].lowest_ray();
    if (ray->exact->forecast != level_) continue;
    faces_.push_back(faces_[index].lowest_level(count_of(steps_)));
    found_.push_back(ray);
    // Unless the target binds, this ray and the remainder are optimal, and the remainder need not
    // be split into rays.
    const RayPtr rest = remainder_after(task_.model, pieces_, *ray->exact);
    for (const int source : faces_[index].sources()) {
      columns.push_back({ray, source});
      if (rest && faces_[index].holds(*rest->exact)) columns.push_back({rest, source});
    }
  }
  if (count_of(faces_) == first_new_face_) throw SolverError("the search ran out of forecasts");
  master_.set_costs([this](const Ray& ray) { return cost(ray); });
  add_floats(columns);
  rounds_ = Rounds();
}

// Returns false if it pauses.
bool Levels::maximise_level(double max_work) {
  // After the saturation duals fail, they are not tried again until the level has gained this much
  // mass.
  constexpr double kLeastGain = 1e-9;
  double& tried_at = rounds_->saturation_tried_at;
  for (; rounds_->count < kLevelRounds + kLevelRoundsPerRow * master_.rows(); ++rounds_->count) {
    if (work_ > max_work) return false;
    if (master_.solve(task_.monitor) != DenseSimplex::Result::kOptimal) break;
    if (master_.objective() < tried_at - kLeastGain && looks_saturated()) {
      if (settle_by_saturation()) return true;
      tried_at = master_.objective();
    }
    if (!price_floats()) break;
  }
  settle_by_pricing();
  return true;
}

bool Levels::looks_saturated() const {
  Bitset on_level(task_.model.space.states());
  Bitset over_level = on_level;
  for (const Column& column : master_.used_basis().columns) {
    const ExactRay& ray = *column.ray->exact;
    if (ray.forecast >= level_) (ray.forecast == level_ ? on_level : over_level) |= ray.support;
  }
  return !on_level.is_within(over_level);
}

bool Levels::settle_by_saturation() {
  const ExactMaster exact = exact_master(Goal::kFeasible);
  std::optional<Saturation> saturation =
      saturation_of(task_.model.space, exact.pieces(), level_, task_.target.size(), steps_);
  if (!saturation) return false;
  Verdicts verdicts = judge(saturation->duals, saturation->reward);
  const auto is_violated = [](const SearchFace::Verdict& verdict) { return verdict.sign < 0; };
  const bool is_feasible = std::ranges::none_of(
      verdicts, [&](const auto& of_face) { return std::ranges::any_of(of_face, is_violated); });
  if (is_feasible) settle(exact, saturation->duals, saturation->reward, std::move(verdicts));
  return is_feasible;
}

bool Levels::add_floats(const std::vector<Column>& columns) {
  bool has_grown = false;
  for (const Column& column : columns) has_grown = master_.add(column) || has_grown;
  return has_grown;
}

// Returns whether the master has new columns.
bool Levels::price_floats() {
  const FloatDuals duals = master_.duals();
  std::vector<Column> recalled;
  for (int index = 0; index < count_of(faces_); ++index)
    faces_[index].recall(master_, duals, cost_of_face(index), recalled);
  if (add_floats(recalled)) return true;
  std::vector<std::vector<Column>> proposed(faces_.size());
  for_each_face([&](int index) {
    faces_[index].propose(master_, duals, cost_of_face(index), proposed[index]);
  });
  bool has_grown = false;
  for (const std::vector<Column>& columns : proposed) {
    has_grown = add_floats(columns) || has_grown;
    for (const Column& column : columns) found_.push_back(column.ray);
  }
  return has_grown;
}

// Starts from the floats' basis. If that is infeasible, it starts from the last exact basis.
ExactMaster Levels::exact_master(Goal goal) const {
  ExactMaster exact(task_.model, task_.target);
  for (const int source : closed_slacks_) exact.close_slack(source);
  for (const MasterBasis& basis : {master_.basis(), basis_}) {
    for (const Column& column : basis.columns) {
      if (exact.add(column, cost(*column.ray)) && !is_allowed(column)) exact.forbid(column);
    }
    exact.set_basis(basis);
    if (goal == Goal::kOptimal ? exact.solve(task_.monitor)
                               : exact.solve_feasibility(task_.monitor)) {
      return exact;
    }
  }
  throw SolverError("a level of the search lost feasibility");
}

Levels::Verdicts Levels::judge(const ExactDuals& duals, const Reward& reward) {
  const Reward none;
  Verdicts verdicts(faces_.size());
  for_each_face([&](int index) {
    SearchFace& face = faces_[index];
    verdicts[index] = face.judge(duals, cost_of_face(index), face.is_open() ? reward : none);
  });
  return verdicts;
}

bool Levels::add_violated(const Verdicts& verdicts, ExactMaster& exact) const {
  bool is_violated = false;
  for (const std::vector<SearchFace::Verdict>& of_face : verdicts) {
    for (const SearchFace::Verdict& verdict : of_face) {
      if (verdict.sign >= 0) continue;
      is_violated = true;
      for (const int source : verdict.sources) {
        const Column column{verdict.ray, source};
        exact.add(column, cost(*column.ray));
      }
    }
  }
  return is_violated;
}

void Levels::settle_by_pricing() {
  ExactMaster exact = exact_master(Goal::kOptimal);
  while (true) {
    const ExactDuals duals = exact.duals();
    Verdicts verdicts = judge(duals, {});
    if (!add_violated(verdicts, exact)) return settle(exact, duals, {}, std::move(verdicts));
    exact.solve(task_.monitor);
  }
}

void Levels::settle(const ExactMaster& exact, const ExactDuals& duals, const Reward& reward,
                    Verdicts verdicts) {
  const Reward none;
  pieces_ = exact.pieces();
  basis_ = exact.basis();
  const bool is_last = sgn(mass_over_level()) == 0;
  std::vector<SearchFace> shrunk;
  shrunk.reserve(2 * faces_.size() + master_.sources().size());  // growing would copy them
  for (int index = 0; index < count_of(faces_); ++index) {
    if (is_last && faces_[index].is_open()) continue;
    const Reward& own = faces_[index].is_open() ? reward : none;
    std::move(faces_[index])
        .shrink(count_of(steps_), std::move(verdicts[index]), own, pieces_, shrunk);
  }
  faces_ = std::move(shrunk);
  steps_.push_back({level_, duals});
  for (int source = 0; source + 1 < count_of(duals.psi_lines); ++source) {
    if (duals.psi_lines[source].slope != duals.psi_lines[source + 1].slope) {
      closed_slacks_.insert(source);
      master_.close_slack(source);
    }
  }
  master_.set_basis(basis_);
  add_floats(basis_.columns);
  master_.forbid([&](const Column& column) { return !is_allowed(column); });
}

}  // namespace expertagg::detail
