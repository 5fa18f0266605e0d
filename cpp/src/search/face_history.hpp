// Each step that shrank a face is an identity
//
//     sum_i z_i a_i = slope * event - intercept * mass - prices,
//
// where z may be negative only on states banned before.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "expertagg/certificate.hpp"

namespace expertagg::detail {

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

/// How a face came to be.
struct FaceHistory {
  std::shared_ptr<const FaceStep> last;
  /// Where the face is one ray: the states that define it, and the first level without a step.
  std::optional<std::vector<int>> defining_states;
  int single_from = 0;
};

}  // namespace expertagg::detail
