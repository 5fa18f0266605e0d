#include "algorithms/lexicographic.hpp"

#include <algorithm>
#include <cstdio>
#include <set>

#include "algorithms/block.hpp"
#include "expertagg/errors.hpp"

namespace expertagg::detail {
double now();
namespace {

class Levels {
 public:
  Levels(const Task& task, Incumbent& incumbent)
      : task_(task), incumbent_(incumbent), master_(task.model, task.target) {
    std::vector<RayPtr> known = incumbent.rays;
    std::erase_if(known, [&](const RayPtr& ray) { return !make_exact(task.model, *ray, task.monitor); });
    blocks_.emplace_back(task.model, master_.labels(), std::move(known), task.monitor);
    basis_.columns = label_by_quantile(incumbent.pieces, task.target);
    for (const Column& column : basis_.columns) master_.add(column);
  }

  void run() {
    for (int step = 0;; ++step) {
      double t0 = now();
      open_level();
      double t1 = now();
      rounds = lps = erounds = 0;
      generate_floats();
      double t2 = now();
      solve_exactly();
      if (getenv("TRACE")) fprintf(stderr, "level %d p %.5f blocks %zu open %ld closed slacks %zu rounds %d lps %d er %d cols %zu open %.1f float %.1f exact %.1f\n", step, estimate(level_), blocks_.size(), std::ranges::count_if(blocks_, &Block::is_open), closed_slacks_.size(), rounds, lps, erounds, master_.columns().size(), 1e3*(t1-t0), 1e3*(t2-t1), 1e3*(now()-t2));
      Rational unsettled;
      for (const auto& [ray, weight] : incumbent_.pieces) {
        if (ray->exact->forecast > level_) unsettled += weight * ray->exact->mass;
      }
      if (sgn(unsettled) == 0) return;
      task_.monitor.report("search", step, estimate(unsettled));
    }
  }

 private:
  int rounds, lps, erounds;
  using Verdicts = std::vector<std::vector<Block::Verdict>>;

  [[nodiscard]] int cost(const Ray& ray) const { return ray.exact->forecast == level_ ? -1 : 0; }
  [[nodiscard]] int block_cost(int index) const { return index >= first_rewarded_ ? -1 : 0; }
  [[nodiscard]] bool is_allowed(const Column& column) const {
    return std::ranges::any_of(blocks_, [&](const Block& block) { return block.allows(column); });
  }

  // Only blocks with an LP are worth a thread.
  void for_each_block(const std::function<void(int)>& task) {
    if (task_.model.space.rank() >= 64) return task_.monitor.for_each(count_of(blocks_), task);
    for (int index = 0; index < count_of(blocks_); ++index) task(index);
  }

  void open_level() {
    for_each_block([&](int index) {
      if (blocks_[index].is_open()) blocks_[index].least_forecast();
    });
    level_ = 2;
    for (Block& block : blocks_) {
      if (block.is_open()) level_ = std::min(level_, block.least_forecast());
    }
    first_rewarded_ = count_of(blocks_);
    for (int index = 0; index < first_rewarded_; ++index) {
      if (blocks_[index].is_open() && blocks_[index].least_forecast() == level_) {
        blocks_.push_back(blocks_[index].lowest_level());
      }
    }
    if (count_of(blocks_) == first_rewarded_) throw SolverError("the search ran out of forecasts");
    master_.set_costs([this](const Ray& ray) { return cost(ray); });
  }

  bool add_floats(const std::vector<Column>& columns) {
    bool has_grown = false;
    for (const Column& column : columns) has_grown = master_.add(column) || has_grown;
    return has_grown;
  }

  void generate_floats() {
    for (int round = 0; round < 100 + 20 * master_.rows(); ++round) {
      ++rounds;
      if (master_.solve(task_.monitor) != DenseSimplex::Result::kOptimal) return;
      const FloatDuals duals = master_.duals();
      std::vector<Column> recalled;
      for (int index = 0; index < count_of(blocks_); ++index) {
        blocks_[index].recall(master_, duals, block_cost(index), recalled);
      }
      if (add_floats(recalled)) continue;
      ++lps;
      std::vector<std::vector<Column>> proposed(blocks_.size());
      for_each_block([&](int index) {
        blocks_[index].propose(master_, duals, block_cost(index), proposed[index]);
      });
      bool has_grown = false;
      for (const std::vector<Column>& columns : proposed) has_grown = add_floats(columns) || has_grown;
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
      ++erounds;
      const ExactDuals duals = exact.duals();
      Verdicts verdicts(blocks_.size());
      for_each_block([&](int index) { verdicts[index] = blocks_[index].judge(duals, block_cost(index)); });
      if (!add_violated(verdicts, exact)) return settle(exact, duals, std::move(verdicts));
      exact.solve(task_.monitor);
    }
  }

  bool add_violated(const Verdicts& verdicts, ExactMaster& exact) const {
    bool is_violated = false;
    for (const std::vector<Block::Verdict>& of_block : verdicts) {
      for (const Block::Verdict& verdict : of_block) {
        if (verdict.sign >= 0) continue;
        is_violated = true;
        for (const int label : verdict.labels) exact.add({verdict.ray, label}, cost(*verdict.ray));
      }
    }
    return is_violated;
  }

  void settle(const ExactMaster& exact, const ExactDuals& duals, Verdicts verdicts) {
    std::vector<Block> shrunk;
    for (int index = 0; index < count_of(blocks_); ++index) {
      std::move(blocks_[index]).shrink(std::move(verdicts[index]), shrunk);
    }
    blocks_ = std::move(shrunk);
    for (int label = 0; label + 1 < count_of(duals.labels); ++label) {
      if (duals.labels[label].slope != duals.labels[label + 1].slope) {
        closed_slacks_.insert(label);
        master_.close_slack(label);
      }
    }
    incumbent_.pieces = exact.pieces();
    basis_ = exact.basis();
    master_.set_basis(basis_);
    master_.drop([&](const Column& column, double reduced_cost) {
      return reduced_cost > 1e-9 || !is_allowed(column);
    });
  }

  const Task& task_;
  Incumbent& incumbent_;
  FloatMaster master_;
  MasterBasis basis_;  // the last exact one; its columns always allow a solution
  std::set<int> closed_slacks_;
  std::vector<Block> blocks_;
  int first_rewarded_ = 0;  // the blocks from here on hold the present level
  Rational level_;
};

}  // namespace

void maximise_lexicographically(const Task& task, Incumbent& incumbent) {
  Levels(task, incumbent).run();
}

}  // namespace expertagg::detail
