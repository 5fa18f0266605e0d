#include "search/lexicographic.hpp"

#include <algorithm>
#include <set>

#include "expertagg/errors.hpp"
#include "generation/column_generation.hpp"
#include "interior/interior_point.hpp"
#include "master/coarse_target.hpp"
#include "master/master_exact.hpp"
#include "search/folded_proof.hpp"
#include "search/labelled_face.hpp"
#include "search/no_gain.hpp"

namespace expertagg::detail {
namespace {

// Under this rank, a face's LP costs less than starting a thread.
constexpr int kThreadedSearchRank = 64;
// Floats that need more rounds than this are going in circles, and the exact master takes over.
constexpr int kLevelRounds = 100;
constexpr int kLevelRoundsPerRow = 20;
// A column of greater reduced cost is in no optimum of the level, so no later level can use it.
constexpr double kUnusableCost = 1e-9;
// From this rank, a stand-in within this share of the least loss costs little beside the levels.
constexpr int kStandInRank = 150;
constexpr double kStandInGap = 2e-3;

class Levels {
 public:
  // `start` dominates the task's target.
  Levels(const Task& task, std::vector<Piece> start, const std::vector<RayPtr>& known)
      : task_(task), pieces_(std::move(start)), master_(task.model, task.target) {
    faces_.emplace_back(task.model, master_.labels(), known, task.monitor);
    basis_.columns = label_by_quantile(pieces_, task.target);
    for (const Column& column : basis_.columns) master_.add(column);
  }

  // Settles one more level. Returns whether that was the last.
  bool advance() {
    open_level();
    generate_floats();
    solve_exactly();
    Rational unsettled;
    for (const auto& [ray, weight] : pieces_) {
      if (ray->exact->forecast > level_) unsettled += weight * ray->exact->mass;
    }
    task_.monitor.report("search", count_of(prices_), estimate(unsettled));
    return sgn(unsettled) == 0;
  }

  [[nodiscard]] const std::vector<Piece>& pieces() const { return pieces_; }
  [[nodiscard]] const std::vector<RayPtr>& found() const { return found_; }
  void prove(Incumbent& incumbent) const {
    prove_undominated(task_, prices_, histories(), incumbent);
  }

 private:
  using Verdicts = std::vector<std::vector<LabelledFace::Verdict>>;

  [[nodiscard]] int cost(const Ray& ray) const { return ray.exact->forecast == level_ ? -1 : 0; }
  [[nodiscard]] int face_cost(int index) const { return index >= first_rewarded_ ? -1 : 0; }
  [[nodiscard]] bool is_allowed(const Column& column) const {
    return std::ranges::any_of(faces_,
                               [&](const LabelledFace& face) { return face.allows(column); });
  }

  [[nodiscard]] std::vector<FaceHistory> histories() const {
    std::vector<FaceHistory> result;
    const Distribution own = distribution_of(pieces_);
    for (const Atom& atom : own.atoms()) {
      const RayPtr& ray = std::ranges::find_if(pieces_, [&](const Piece& piece) {
                            return piece.ray->exact->forecast == atom.prediction;
                          })->ray;
      const auto holder = std::ranges::find_if(
          faces_, [&](const LabelledFace& face) { return face.holds(*ray->exact); });
      if (holder == faces_.end()) throw SolverError("an atom of the search is in no face");
      result.push_back(holder->history());
    }
    return result;
  }

  void for_each_face(const std::function<void(int)>& task) {
    if (task_.model.space.rank() >= kThreadedSearchRank)
      return task_.monitor.for_each(count_of(faces_), task);
    for (int index = 0; index < count_of(faces_); ++index) task(index);
  }

  void open_level() {
    for_each_face([&](int index) {
      if (faces_[index].is_open()) faces_[index].least_forecast();
    });
    level_ = 2;  // above every forecast
    for (LabelledFace& face : faces_) {
      if (face.is_open()) level_ = std::min(level_, face.least_forecast());
    }
    first_rewarded_ = count_of(faces_);
    for (int index = 0; index < first_rewarded_; ++index) {
      if (faces_[index].is_open() && faces_[index].least_forecast() == level_) {
        faces_.push_back(faces_[index].lowest_level(count_of(prices_)));
      }
    }
    if (count_of(faces_) == first_rewarded_) throw SolverError("the search ran out of forecasts");
    master_.set_costs([this](const Ray& ray) { return cost(ray); });
  }

  bool add_floats(const std::vector<Column>& columns) {
    bool has_grown = false;
    for (const Column& column : columns) has_grown = master_.add(column) || has_grown;
    return has_grown;
  }

  void generate_floats() {
    for (int round = 0; round < kLevelRounds + kLevelRoundsPerRow * master_.rows(); ++round) {
      if (master_.solve(task_.monitor) != DenseSimplex::Result::kOptimal) return;
      const FloatDuals duals = master_.duals();
      std::vector<Column> recalled;
      for (int index = 0; index < count_of(faces_); ++index) {
        faces_[index].recall(master_, duals, face_cost(index), recalled);
      }
      if (add_floats(recalled)) continue;
      std::vector<std::vector<Column>> proposed(faces_.size());
      for_each_face([&](int index) {
        faces_[index].propose(master_, duals, face_cost(index), proposed[index]);
      });
      bool has_grown = false;
      for (const std::vector<Column>& columns : proposed) {
        has_grown = add_floats(columns) || has_grown;
        for (const Column& column : columns) found_.push_back(column.ray);
      }
      if (!has_grown) return;
    }
  }

  void solve_exactly() {
    ExactMaster exact(task_.model, task_.target);
    for (const int label : closed_slacks_) exact.close_slack(label);
    MasterBasis proposal = master_.basis();
    if (!std::ranges::all_of(proposal.columns, [&](const Column& c) { return is_allowed(c); })) {
      proposal = basis_;
    }
    for (const Column& column : proposal.columns) exact.add(column, cost(*column.ray));
    exact.set_basis(proposal);
    if (!exact.solve(task_.monitor)) {
      for (const Column& column : basis_.columns) exact.add(column, cost(*column.ray));
      exact.set_basis(basis_);
      if (!exact.solve(task_.monitor)) throw SolverError("a level of the search lost feasibility");
    }

    while (true) {
      const ExactDuals duals = exact.duals();
      Verdicts verdicts(faces_.size());
      for_each_face(
          [&](int index) { verdicts[index] = faces_[index].judge(duals, face_cost(index)); });
      if (!add_violated(verdicts, exact)) return settle(exact, duals, std::move(verdicts));
      exact.solve(task_.monitor);
    }
  }

  bool add_violated(const Verdicts& verdicts, ExactMaster& exact) const {
    bool is_violated = false;
    for (const std::vector<LabelledFace::Verdict>& of_face : verdicts) {
      for (const LabelledFace::Verdict& verdict : of_face) {
        if (verdict.sign >= 0) continue;
        is_violated = true;
        for (const int label : verdict.labels) exact.add({verdict.ray, label}, cost(*verdict.ray));
      }
    }
    return is_violated;
  }

  void settle(const ExactMaster& exact, const ExactDuals& duals, Verdicts verdicts) {
    std::vector<LabelledFace> shrunk;
    for (int index = 0; index < count_of(faces_); ++index) {
      std::move(faces_[index]).shrink(count_of(prices_), std::move(verdicts[index]), shrunk);
    }
    faces_ = std::move(shrunk);
    prices_.push_back(duals.prices);
    for (int label = 0; label + 1 < count_of(duals.labels); ++label) {
      if (duals.labels[label].slope != duals.labels[label + 1].slope) {
        closed_slacks_.insert(label);
        master_.close_slack(label);
      }
    }
    pieces_ = exact.pieces();
    basis_ = exact.basis();
    master_.set_basis(basis_);
    master_.drop([&](const Column& column, double reduced_cost) {
      return reduced_cost > kUnusableCost || !is_allowed(column);
    });
  }

  const Task& task_;
  std::vector<Piece> pieces_;
  std::vector<RayPtr> found_;
  FloatMaster master_;
  MasterBasis basis_;  // the last exact one; its columns always allow a solution
  std::set<int> closed_slacks_;
  std::vector<LabelledFace> faces_;
  std::vector<Scaled> prices_;  // of the levels so far
  int first_rewarded_ = 0;      // the faces from here on hold the present level
  Rational level_;
};

// On a large problem the levels may show no gain until they are nearly done. In case time runs out,
// the interior-point method first finds an expert of low loss.
void find_stand_in(const Task& task, const Incumbent& incumbent, Incumbent& found) {
  if (task.model.space.rank() < kStandInRank) return;
  Task rough = task;
  rough.eps = exactly(kStandInGap * estimate(task.loss.expected(task.target).high));
  found = {.pieces = incumbent.pieces, .loss = incumbent.loss};
  if (interior_work(rough)) follow_central_path(rough, found);
}

// `found` gets what is worth keeping if time runs out.
void settle_levels(const Task& task, Incumbent& incumbent, Incumbent& found) {
  const Distribution& target = task.target;
  std::vector<RayPtr>& known = found.rays;
  CoarseTarget relaxation(target, CoarseTarget::Breaks::kNone);
  while (true) {
    const Distribution coarse = relaxation.distribution();
    const Task relaxed = task.with_target(coarse);
    const bool has_start = !incumbent.pieces.empty();
    Levels levels(relaxed,
                  has_start ? incumbent.pieces : find_feasible(task.model, coarse, task.monitor),
                  known);
    try {
      while (!levels.advance()) {
      }
    } catch (const TimeLimitError&) {
      if (dominates(distribution_of(levels.pieces()), target))
        found.offer(levels.pieces(), task.loss);
      known.insert(known.end(), levels.found().begin(), levels.found().end());
      throw;
    }
    const Distribution reached = distribution_of(levels.pieces());
    if (dominates(reached, target)) {
      found = {};
      incumbent.pieces = levels.pieces();
      incumbent.loss = task.loss.expected(reached);
      return levels.prove(incumbent);
    }
    relaxation.refine(reached);
    known.insert(known.end(), levels.found().begin(), levels.found().end());
  }
}

}  // namespace

void maximise_lexicographically(const Task& task, Incumbent& incumbent) {
  Incumbent found;
  try {
    if (may_prove_no_gain(task, incumbent) && prove_no_gain(task, incumbent)) return;
    if (task.monitor.has_time_limit()) find_stand_in(task, incumbent, found);
    settle_levels(task, incumbent, found);
  } catch (const TimeLimitError&) {
    Incumbent mixed{
        .pieces = incumbent.pieces, .loss = incumbent.loss, .rays = std::move(found.rays)};
    if (!mixed.rays.empty()) task.monitor.with_grace([&] { offer_best_of_rays(task, mixed); });
    for (Incumbent* other : {&mixed, &found}) {
      if (!other->pieces.empty()) incumbent.offer(std::move(other->pieces), task.loss);
    }
    throw;
  }
}

bool leaves_no_room(const Task& task, Incumbent& incumbent) {
  Incumbent first;
  if (!incumbent.pieces.empty()) {
    const Order order = compare(distribution_of(incumbent.pieces), task.target).order;
    if (order == Order::kBetter) return false;
    if (order == Order::kEqual) first.pieces = incumbent.pieces;
  }
  maximise_lexicographically(task, first);
  const bool is_only_choice = distribution_of(first.pieces) == task.target;
  if (is_only_choice) {
    incumbent.pieces.clear();
    incumbent.offer(std::move(*first.bound), std::move(*first.proof));
  }
  incumbent.offer(std::move(first.pieces), task.loss);
  return is_only_choice;
}

}  // namespace expertagg::detail
