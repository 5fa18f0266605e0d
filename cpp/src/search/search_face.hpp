#pragma once

#include <optional>
#include <vector>

#include "cone/face.hpp"
#include "generation/master_float.hpp"
#include "search/folded_proof.hpp"
#include "search/saturation.hpp"

namespace expertagg::detail {

/// A face of the cone, and the sources that may use its rays. See lexicographic.hpp.
class SearchFace {
 public:
  /// The whole cone, open to all the sources.
  SearchFace(const Model& model, std::vector<int> sources, std::vector<RayPtr> known,
             Monitor& monitor);

  /// An open face has rays for later levels. A closed face belongs to one level, and all its rays
  /// have that forecast.
  [[nodiscard]] bool is_open() const { return range_.has_value(); }
  [[nodiscard]] bool holds(const ExactRay& ray) const;
  [[nodiscard]] bool allows(const Column& column) const;

  [[nodiscard]] const std::vector<int>& sources() const { return sources_; }
  [[nodiscard]] double work() const {
    return (face_ ? face_->work() : 0) + (range_ ? range_->work() : 0);
  }

  /// For an open face: a ray of the least forecast, and the closed face of all such rays.
  const RayPtr& lowest_ray();
  SearchFace lowest_level(int level);
  [[nodiscard]] const FaceHistory& history() const { return history_; }

  /// Both find columns of negative reduced cost in floating point. `recall` looks among the known
  /// rays, and `propose` solves LPs.
  void recall(const FloatMaster& master, const FloatDuals& duals, int cost,
              std::vector<Column>& columns) const;
  void propose(const FloatMaster& master, const FloatDuals& duals, int cost,
               std::vector<Column>& columns);

  /// The result of exact pricing for one run of sources that have the same line.
  struct Verdict {
    std::vector<int> sources;
    int sign = 0;  ///< Of the least reduced cost.
    RayPtr ray;
    std::optional<Minimum> minimum;  ///< Empty where that needs no LP.
    Line line;                       ///< The sources' line, minus the cost.
  };
  std::vector<Verdict> judge(const ExactDuals& duals, int cost, const Reward& reward);

  /// Appends the faces that hold this one's columns of zero reduced cost, without the rewarded
  /// states. `pieces` only serves to save LPs.
  void shrink(int level, std::vector<Verdict> verdicts, const Reward& reward,
              const std::vector<Piece>& pieces, std::vector<SearchFace>& faces) &&;

 private:
  void record(FaceStep step);
  void ban(const std::vector<int>& states);
  void reduce_to_ray(const Minimum& minimum, int next_level);
  [[nodiscard]] bool has_ray_without(const std::vector<int>& states,
                                     const std::vector<Piece>& pieces);

  const Model* model_;
  Monitor* monitor_;
  std::shared_ptr<const FloatModel> floats_;
  std::vector<int> sources_;   // increasing
  std::vector<RayPtr> known_;  // exact, and in the face
  std::optional<Face> face_;   // empty where the one known ray is the whole face
  std::optional<Face> range_;  // the same face, kept warm for its least forecast
  std::optional<Minimum> lowest_;
  FaceHistory history_;
};

}  // namespace expertagg::detail
