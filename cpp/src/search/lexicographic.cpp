#include "search/lexicographic.hpp"

#include "generation/column_generation.hpp"

namespace expertagg::detail {
namespace {

// A proof can grow as the cube of the number of levels, and soon outgrow any machine.
constexpr double kMostProofBytes = 3e9;

}  // namespace

LexicographicSearch::LexicographicSearch(const Task& task, std::vector<Piece> start)
    : task_(task), start_(std::move(start)), relaxation_(task.target, CoarseTarget::Breaks::kNone) {
  for (int j = 0; j < count_of(task.model.experts); ++j) {
    for (const Piece& piece : pieces_of(task.model, j)) known_.push_back(piece.ray);
  }
}

void LexicographicSearch::start_levels() {
  coarse_ = relaxation_.distribution();
  levels_.emplace(task_.with_target(*coarse_),
                  start_.empty() ? find_feasible(task_.model, *coarse_, task_.monitor) : start_,
                  known_);
}

void LexicographicSearch::end_levels() {
  known_.insert(known_.end(), levels_->found().begin(), levels_->found().end());
  earlier_work_ += levels_->work();
  levels_.reset();
}

bool LexicographicSearch::run(Incumbent& incumbent, double max_work) {
  while (true) {
    if (!levels_) start_levels();
    if (!levels_->run(max_work - earlier_work_)) return false;
    const Distribution reached = distribution_of(levels_->pieces());
    if (dominates(reached, task_.target)) {
      known_.clear();
      incumbent.pieces = levels_->pieces();
      incumbent.loss = task_.loss.expected(reached);
      levels_->prove(incumbent, kMostProofBytes);
      return true;
    }
    relaxation_.refine(reached);
    end_levels();
  }
}

void LexicographicSearch::salvage(Incumbent& incumbent) {
  // Time ran out during the proof, and the incumbent already has the optimum.
  if (known_.empty()) return;
  std::vector<Piece> reached;
  if (levels_) {
    if (dominates(distribution_of(levels_->pieces()), task_.target)) reached = levels_->pieces();
    end_levels();
  }
  Incumbent mixed{.pieces = incumbent.pieces, .loss = incumbent.loss, .rays = std::move(known_)};
  task_.monitor.with_grace([&] { offer_best_of_rays(task_, mixed); });
  if (!mixed.pieces.empty()) incumbent.offer(std::move(mixed.pieces), task_.loss);
  if (!reached.empty()) incumbent.offer(std::move(reached), task_.loss);
}

}  // namespace expertagg::detail
