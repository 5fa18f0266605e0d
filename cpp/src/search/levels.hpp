// The levels of a lexicographic search under one target. See lexicographic.hpp.
#pragma once

#include <set>
#include <vector>

#include "generation/master_exact.hpp"
#include "generation/task.hpp"
#include "search/labelled_face.hpp"
#include "search/saturation.hpp"

namespace expertagg::detail {

class Levels {
 public:
  /// Hears of each lot of `DenseSimplex::work` as it is done, and may throw.
  using Meter = std::function<void(double)>;

  /// `start` dominates the task's target.
  Levels(const Task& task, std::vector<Piece> start, const std::vector<RayPtr>& known,
         Meter meter = {});

  /// Settles one more level. Returns whether that was the last.
  bool advance();

  [[nodiscard]] const std::vector<Piece>& pieces() const { return pieces_; }
  [[nodiscard]] const std::vector<RayPtr>& found() const { return found_; }
  /// After the last level: the incumbent, which must hold `pieces`, gets its bound.
  void prove(Incumbent& incumbent, double most_bytes) const;

 private:
  using Verdicts = std::vector<std::vector<LabelledFace::Verdict>>;

  [[nodiscard]] bool is_allowed(const Column& column) const;
  [[nodiscard]] int cost(const Ray& ray) const;
  [[nodiscard]] int cost_of_face(int index) const { return index < first_new_face_ ? 0 : -1; }
  [[nodiscard]] Rational mass_over_level() const;
  [[nodiscard]] double work_of_faces() const;
  void for_each_face(const std::function<void(int)>& work);

  void open_level();
  void maximise_level();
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

  const Task& task_;
  Meter meter_;
  std::vector<Piece> pieces_;
  std::vector<RayPtr> found_;
  FloatMaster master_;
  MasterBasis basis_;  // the last exact one; its columns always allow a solution
  std::set<int> closed_slacks_;
  std::vector<LabelledFace> faces_;
  int first_new_face_ = 0;  // those from here on hold the present level
  std::vector<LevelDuals> steps_;
  Rational level_;
};

}  // namespace expertagg::detail
