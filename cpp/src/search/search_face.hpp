#pragma once

#include <optional>
#include <vector>

#include "cone/face.hpp"
#include "generation/master_float.hpp"
#include "search/folded_proof.hpp"
#include "search/saturation.hpp"

namespace expertagg::detail {

/// Some labels, and a face of the cone that they may draw on. See lexicographic.hpp.
class LabelledFace {
 public:
  /// The whole cone, open to all the labels.
  LabelledFace(const Model& model, std::vector<int> labels, std::vector<RayPtr> known,
               Monitor& monitor);

  /// A closed face holds one level: all its rays have one forecast.
  [[nodiscard]] bool is_open() const { return range_.has_value(); }
  [[nodiscard]] bool holds(const ExactRay& ray) const;
  [[nodiscard]] bool allows(const Column& column) const;

  [[nodiscard]] const std::vector<int>& labels() const { return labels_; }
  [[nodiscard]] double work() const {
    return (face_ ? face_->work() : 0) + (range_ ? range_->work() : 0);
  }

  /// Of an open face: a ray of the least forecast, and the closed face of all those.
  const RayPtr& lowest_ray();
  LabelledFace lowest_level(int level);
  [[nodiscard]] const FaceHistory& history() const { return history_; }

  /// Columns of negative reduced cost, in floating point: among the known rays, and by solving LPs.
  void recall(const FloatMaster& master, const FloatDuals& duals, int cost,
              std::vector<Column>& columns) const;
  void propose(const FloatMaster& master, const FloatDuals& duals, int cost,
               std::vector<Column>& columns);

  /// What exact duals say of each run of labels that price alike.
  struct Verdict {
    std::vector<int> labels;
    int sign = 0;  ///< Of the least reduced cost.
    RayPtr ray;
    std::optional<Minimum> minimum;  ///< Empty where that needs no LP.
    Line line;                       ///< The run's label line, less the cost.
  };
  std::vector<Verdict> judge(const ExactDuals& duals, int cost, const Reward& reward);

  /// Appends the faces that hold this one's columns of zero reduced cost and no reward. The pieces
  /// only save LPs.
  void shrink(int level, std::vector<Verdict> verdicts, const Reward& reward,
              const std::vector<Piece>& pieces, std::vector<LabelledFace>& faces) &&;

 private:
  void record(FaceStep step);
  void ban(const std::vector<int>& states);
  void reduce_to_ray(const Minimum& minimum, int next_level);
  [[nodiscard]] bool has_ray_without(const std::vector<int>& states,
                                     const std::vector<Piece>& pieces);

  const Model* model_;
  Monitor* monitor_;
  std::shared_ptr<const FloatModel> floats_;
  std::vector<int> labels_;    // increasing
  std::vector<RayPtr> known_;  // exact, and in the face
  std::optional<Face> face_;   // empty where the one known ray is the whole face
  std::optional<Face> range_;  // the same face, kept warm for its least forecast
  std::optional<Minimum> lowest_;
  FaceHistory history_;
};

}  // namespace expertagg::detail
