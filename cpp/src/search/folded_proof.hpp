// The proof that a lexicographic optimum is undominated, as a weighted sum of the levels' duals.
//
// If the earlier steps of a face's history get heavy enough weights, the sum is non-negative on
// every state. That gives one set of prices and, through each atom, two supporting lines of
// different slopes. An atom at such a corner cannot be spread. The weights can grow exponentially
// with the number of levels, so no floating-point LP could find them.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "expertagg/certificate.hpp"
#include "generation/task.hpp"

namespace expertagg::detail {

// Each step that shrank a face is an identity
//
//     sum_i z_i a_i = slope * event - intercept * mass - prices,
//
// where z may be negative only on states banned before.
struct FaceStep {
  enum class Kind {
    kLevel,   ///< The duals of a level; only these have prices.
    kLowest,  ///< No ray of the face has a lower forecast.
    kPinned,  ///< The face vanishes on these states anyway.
  };

  Kind kind = Kind::kLevel;
  int level = 0;  ///< For the other kinds, the first level that comes after the step.
  SupportingLine identity;
  std::vector<int> newly_banned;
  std::shared_ptr<const FaceStep> earlier;
};

/// The steps that shrank the whole cone to one face.
struct FaceHistory {
  std::shared_ptr<const FaceStep> last;
  /// Where the face is one ray: the states that define it, and the first level without a step.
  std::optional<std::vector<int>> defining_states;
  int single_from = 0;
};

/// Proves that no expert that dominates the incumbent loses less. It needs each level's prices, and
/// for each atom the history of a face that holds it. Throws InputError if the proof would take
/// more than `most_bytes`.
void prove_undominated(const Task& task, const std::vector<Scaled>& prices,
                       const std::vector<FaceHistory>& histories, Incumbent& incumbent,
                       double most_bytes);

}  // namespace expertagg::detail
