// A portion is what the interior-point method divides among its blocks: the whole population, or a
// vector u of the cone. The parts of u lie on the face that vanishes wherever u does, and that face
// has an interior only in a basis of its own. Each state is measured in units of its value in u,
// and u has the mass 1, so the method treats both kinds alike.
#pragma once

#include <vector>

#include "generation/master.hpp"
#include "interior/normal_matrix.hpp"

namespace expertagg::detail {

class Portion {
 public:
  Portion(const Model& model, Monitor& monitor);
  /// `total` has the coordinates of a non-zero vector of the cone. It may change by any combination
  /// of the exchanges, which vanish wherever it does and have neither mass nor event.
  Portion(const Model& model, const Scaled& total, const std::vector<Scaled>& moves,
          Monitor& monitor);

  /// line.intercept * mass + line.slope * event - prices
  [[nodiscard]] std::vector<double> functional(const FloatLine& line,
                                               const std::vector<double>& prices) const;

  /// The share by which these points must shrink so that rounding keeps them in the cone. They are
  /// given by slot, and should sum to the portion plus these amounts of its exchanges.
  [[nodiscard]] double rounding_share(const std::vector<std::vector<double>>& points,
                                      const std::vector<double>& exchanged) const;
  /// Exact pieces near the points, or none if one would leave the cone. The exchanges shrink by
  /// `share` too, so all portions must use the same share.
  [[nodiscard]] std::vector<Piece> rounded(const std::vector<std::vector<double>>& points,
                                           const std::vector<double>& exchanged, double share,
                                           Monitor& monitor) const;

  PaddedBasis basis;
  std::vector<double> mass;  ///< By slot, as are the next three.
  std::vector<double> event;
  std::vector<double> ones;
  std::vector<std::vector<double>> exchanges;
  std::vector<double> prior;  ///< By state, as is the next.
  std::vector<double> plausible;
  std::vector<int> states;  ///< The model's number of each; none for the whole.

 private:
  struct FaceBasis;
  Portion(const Model& model, const Scaled& total, const std::vector<Scaled>& moves, FaceBasis face,
          Monitor& monitor);

  [[nodiscard]] Scaled lifted(const Scaled& coordinates) const;

  const Model& model_;
  std::vector<Sparse<Rational>> directions_;  // in the model's coordinates; none for the whole
  Scaled total_;                              // in its own, as are the next
  std::vector<Scaled> exchanges_;
};

}  // namespace expertagg::detail
