#include "partition/partition.hpp"

#include <algorithm>

#include "generation/ray_program.hpp"
#include "partition/minimal_cells.hpp"

namespace expertagg::detail {
namespace {

// The nodes to spend on the cells that the relaxation found, before listing all cells.
constexpr int kFirstNodes = 200;

const Bitset& states_of(const RayPtr& cell) { return cell->exact->support; }

class BranchAndBound {
 public:
  BranchAndBound(const Task& task, Incumbent& incumbent, std::optional<int> max_nodes)
      : task_(task), incumbent_(incumbent), max_nodes_(max_nodes) {}

  // Returns a bound on every partition into these cells, or nothing if there is no partition.
  // It holds only where `max_nodes` did not stop the search.
  std::optional<Rational> run(std::vector<RayPtr> cells) {
    pending_.push_back({.cells = std::move(cells)});
    for (int count = 0; !pending_.empty() && count != max_nodes_; ++count) {
      Node node = std::move(pending_.back());
      pending_.pop_back();
      visit(std::move(node));
      if (incumbent_.is_within(task_.eps)) return incumbent_.bound;
      std::optional<double> gap;
      if (!incumbent_.pieces.empty()) gap = estimate(incumbent_.loss.high - *incumbent_.bound);
      task_.monitor.report("partition", count, gap);
    }
    return floor_;
  }

 private:
  struct Node {
    std::vector<RayPtr> cells;
    std::vector<Rational> thresholds;
  };

  void lower_floor(const Rational& bound) { floor_ = floor_ ? std::min(*floor_, bound) : bound; }

  bool prunes(const Rational& bound) {
    if (incumbent_.pieces.empty() || bound < incumbent_.loss.high - task_.eps) return false;
    lower_floor(bound);
    return true;
  }

  void visit(Node node) {
    RayProgram program(task_, std::move(node.cells), node.thresholds);
    if (!program.minimise([&](const ExactRay& cell) { return task_.loss.risk(cell.forecast).low; }))
      return;
    const Rational bound = program.objective();
    std::vector<Piece> pieces = program.pieces();
    if (is_partition(pieces)) {
      incumbent_.offer(std::move(pieces), task_.loss);
      return lower_floor(bound);
    }
    if (prunes(bound)) return;

    // Ryan and Foster's rule: two states are either in one cell or in two.
    const auto [shared, disputed] = disputed_pair(pieces);
    Node together{.thresholds = program.thresholds()};
    Node apart = together;
    for (int j = 0; j < count_of(program.rays()); ++j) {
      const RayPtr& cell = program.rays()[j];
      if (prunes(bound + program.reduced_cost(j) * whole_weight(*cell))) continue;
      const bool has_first = states_of(cell).contains(shared);
      const bool has_second = states_of(cell).contains(disputed);
      if (has_first == has_second) together.cells.push_back(cell);
      if (!has_first || !has_second) apart.cells.push_back(cell);
    }
    pending_.push_back(std::move(apart));
    pending_.push_back(std::move(together));
  }

  // The weight at which a cell is 1 on its states.
  [[nodiscard]] Rational whole_weight(const Ray& cell) const {
    const StateMatrix& basis = task_.model.space.basis();
    return ratio(basis.scale(), basis.combine(cell.exact->coordinates).front().second);
  }

  // A state that two cells of the solution share, and a state that only the cell of greater weight
  // has.
  [[nodiscard]] std::pair<int, int> disputed_pair(std::vector<Piece>& pieces) const {
    for (auto& [cell, weight] : pieces) weight /= whole_weight(*cell);
    std::stable_sort(pieces.begin(), pieces.end(),
                     [](const Piece& a, const Piece& b) { return a.weight > b.weight; });
    for (const Piece& first : pieces) {
      for (const Piece& second : pieces) {
        int shared = -1;
        int disputed = -1;
        if (!states_of(first.ray).meets(states_of(second.ray))) continue;
        for (int state = 0; state < task_.model.space.states(); ++state) {
          if (states_of(first.ray).contains(state))
            (states_of(second.ray).contains(state) ? shared : disputed) = state;
        }
        if (disputed >= 0) return {shared, disputed};
      }
    }
    throw SolverError("a fractional partition has no two cells that overlap");
  }

  const Task& task_;
  Incumbent& incumbent_;
  std::optional<int> max_nodes_;
  std::vector<Node> pending_;
  std::optional<Rational> floor_;
};

std::vector<RayPtr> cells_among(const Task& task, std::vector<RayPtr> rays) {
  std::erase_if(rays, [&](const RayPtr& ray) {
    task.monitor.poll();
    return !make_exact(task.model, *ray, task.monitor) || !ray->exact->is_cell;
  });
  return rays;
}

std::vector<RayPtr> all_cells(const Task& task) {
  const Space& space = task.model.space;
  std::vector<RayPtr> cells;
  for (const std::vector<int>& states : minimal_cells(
           space.unit_vectors(task.monitor), space.pivot_states(), space.states(), task.monitor)) {
    Sparse<Rational> indicator;
    for (const int state : states) indicator.emplace_back(state, 1);
    const std::optional<Sparse<Rational>> coordinates = space.locate(indicator, task.monitor);
    if (!coordinates) throw SolverError("a cell is not observable");
    cells.push_back(piece_of(task.model, *coordinates).ray);
  }
  return cells;
}

}  // namespace

bool is_partition(const std::vector<Piece>& pieces) {
  std::optional<Bitset> covered;
  for (const Piece& piece : pieces) {
    if (covered && covered->meets(states_of(piece.ray))) return false;
    covered = covered ? (*covered |= states_of(piece.ray)) : states_of(piece.ray);
  }
  return true;
}

void find_best_partition(const Task& task, const std::vector<RayPtr>& known, Incumbent& incumbent) {
  BranchAndBound(task, incumbent, kFirstNodes).run(cells_among(task, known));
  if (incumbent.is_within(task.eps)) return;
  const std::optional<Rational> floor =
      BranchAndBound(task, incumbent, std::nullopt).run(all_cells(task));
  if (floor) incumbent.bound = std::max(*incumbent.bound, *floor);
}

}  // namespace expertagg::detail
