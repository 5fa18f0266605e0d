#pragma once

#include <vector>

#include "cone/ray.hpp"

namespace expertagg::detail {

struct Assembly {
  Expert expert;
  std::vector<Sparse<Rational>>
      combinations;  ///< Each of its reports as a combination of the inputs'.
};

/// Merges pieces of equal forecast into an expert over the caller's states. Building it checks
/// that the pieces sum to the all-ones vector.
///
/// A state of zero weight draws by the same combinations of reports where they give it a valid
/// lottery. Otherwise it gets the forecast nearest to what input `guide` says there.
Assembly assemble(const Model& model, const std::vector<Piece>& pieces, int guide,
                  bool deterministic, Monitor& monitor);

/// Input `index` as it is.
Assembly assemble_input(const Model& model, int index);

}  // namespace expertagg::detail
