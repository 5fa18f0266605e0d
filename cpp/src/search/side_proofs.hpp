// Supporting lines for the sides of a concave polygon that has a partition's cells on it.
//
// One exact LP proves one side. But each side of a run is a mixture of three lines: the first side,
// the last side, and the chord that cuts off the corners between them. Suppose that all three put
// the weight of each nearby cell on the same state. Then the chord's weights are negative only on
// those states, and no mixture has a negative weight. So three LPs prove a whole run, and the proof
// stores its sides as blends.
#pragma once

#include "generation/task.hpp"

namespace expertagg::detail {

/// Adds the sides, given by falling slope, to the proof's lines and blends. Returns false where
/// some ray lies over one. `reach` is the distance in forecast within which a cell is nearby.
bool prove_sides(const Task& task, const std::vector<Piece>& cells, const Scaled& prices,
                 const std::vector<Line>& sides, const Rational& reach, BoundProof& proof);

}  // namespace expertagg::detail
