// Supporting lines for the sides of a concave polygon that has a partition's cells on it.
//
// One exact LP proves one side. But the sides of a run are all mixtures of three lines: the first,
// the last, and the chord that cuts off the corners between. Where the three give each nearby cell
// its weight on one and the same state, the chord's weights are negative only there, and every
// mixture's are not. So three LPs prove a whole run, and the proof holds its sides as blends.
#pragma once

#include "generation/task.hpp"

namespace expertagg::detail {

/// Adds the sides, given by falling slope, to the proof's lines and blends. Returns false where
/// some ray lies over one. `reach` is the distance in forecast within which a cell is nearby.
bool prove_sides(const Task& task, const std::vector<Piece>& cells, const Scaled& prices,
                 const std::vector<Line>& sides, const Rational& reach, BoundProof& proof);

}  // namespace expertagg::detail
