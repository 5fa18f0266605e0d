// The lexicographic optimum, level by level, over generated rays.
//
// Each atom of the target, a source in the terms of master.hpp, may use the rays of some faces of
// the cone. A level takes the least forecast p that an open face allows, and maximises the mass on
// p. By complementary slackness, its exact duals shrink every face to what the optimal solutions
// use, so later levels need no row to keep its mass. Each level lowers the dimension of the open
// faces' span, so there are at most as many levels as the master has rows.
#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include "generation/coarse_target.hpp"
#include "search/levels.hpp"

namespace expertagg::detail {

class LexicographicSearch {
 public:
  /// `start` is an expert that dominates the target, or empty if none is known.
  LexicographicSearch(const Task& task, std::vector<Piece> start);
  LexicographicSearch(const LexicographicSearch&) = delete;
  LexicographicSearch& operator=(const LexicographicSearch&) = delete;

  /// Gives the incumbent the lexicographic optimum, and a bound that proves it undominated.
  /// Returns false if the `DenseSimplex::work` of all calls passes `max_work` first. The incumbent
  /// is then unchanged, and a later call goes on from the same point.
  bool run(Incumbent& incumbent, double max_work = HUGE_VAL);

  /// After a TimeLimitError, offers the best experts that can be made of the work so far.
  void salvage(Incumbent& incumbent);

 private:
  void start_levels();
  void end_levels();

  Task task_;
  std::vector<Piece> start_;
  std::vector<RayPtr> known_;
  CoarseTarget relaxation_;
  std::optional<Distribution> coarse_;
  std::optional<Levels> levels_;  // They work under `coarse_`.
  double earlier_work_ = 0;       // Under coarser targets.
};

}  // namespace expertagg::detail
