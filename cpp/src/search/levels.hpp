// The levels of a lexicographic search under one target. See lexicographic.hpp.
#pragma once

#include <cmath>
#include <functional>
#include <optional>
#include <set>
#include <vector>

#include "generation/master_exact.hpp"
#include "generation/task.hpp"
#include "search/saturation.hpp"
#include "search/search_face.hpp"

namespace expertagg::detail {

class Levels {
 public:
  /// `start` dominates the task's target.
  Levels(const Task& task, std::vector<Piece> start, const std::vector<RayPtr>& known);

  /// Settles levels until the last one. Returns false if it pauses first, because `work` has passed
  /// `max_work`. A later call then goes on from the same point.
  bool run(double max_work = HUGE_VAL);
  /// The `DenseSimplex::work` of the faces' programs so far.
  [[nodiscard]] double work() const { return work_; }
  [[nodiscard]] const std::vector<Piece>& pieces() const { return pieces_; }
  [[nodiscard]] const std::vector<RayPtr>& found() const { return found_; }
  /// After the last level: the incumbent, which must hold `pieces`, gets its bound.
  void prove(Incumbent& incumbent, double most_bytes) const;

 private:
  using Verdicts = std::vector<std::vector<SearchFace::Verdict>>;

  [[nodiscard]] bool is_allowed(const Column& column) const;
  [[nodiscard]] int cost(const Ray& ray) const;
  [[nodiscard]] int cost_of_face(int index) const { return index < first_new_face_ ? 0 : -1; }
  [[nodiscard]] Rational mass_over_level() const;
  [[nodiscard]] double work_of_faces() const;
  void for_each_face(const std::function<void(int)>& work);

  void open_level();
  bool maximise_level(double max_work);
  [[nodiscard]] bool looks_saturated() const;
  bool settle_by_saturation();

  bool add_floats(const std::vector<Column>& columns);
  bool price_floats();

  enum class Goal { kFeasible, kOptimal };
  [[nodiscard]] ExactMaster exact_master(Goal goal) const;
  Verdicts judge(const ExactDuals& duals, const Reward& reward);
  bool add_violated(const Verdicts& verdicts, ExactMaster& exact) const;
  void settle_by_pricing();
  void settle(const ExactMaster& exact, const ExactDuals& duals, const Reward& reward,
              Verdicts verdicts);

  Task task_;
  std::vector<Piece> pieces_;
  std::vector<RayPtr> found_;
  FloatMaster master_;
  MasterBasis basis_;  // the last exact one; its columns always allow a solution
  std::set<int> closed_slacks_;
  std::vector<SearchFace> faces_;
  int first_new_face_ = 0;  // those from here on hold the present level
  std::vector<LevelDuals> steps_;
  Rational level_;
  double work_ = 0;

  // The progress of the present level, kept across a pause.
  struct Rounds {
    int count = 0;
    double saturation_tried_at = 0;  // the master's objective
  };
  std::optional<Rounds> rounds_;
};

}  // namespace expertagg::detail
