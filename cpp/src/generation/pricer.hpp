// Finds the rays of negative reduced cost under a loss, and with them a lower bound. See hull.hpp.
#pragma once

#include <cmath>
#include <vector>

#include "cone/face.hpp"
#include "generation/bound.hpp"
#include "generation/hull.hpp"
#include "generation/master.hpp"

namespace expertagg::detail {

struct FloatPricing {
  std::vector<RayPtr> rays;  ///< Every vertex met.
  double bound = 0;
  std::vector<double> slopes;  ///< Falling; enough to prove the bound again.
};

struct ExactPricing {
  std::vector<Column> columns;  ///< Those of negative reduced cost.
  Rational bound;
  BoundProof proof;
};

class Pricer {
 public:
  Pricer(const Model& model, Monitor& monitor);

  /// Both refine the hull wherever a reduced cost might be under -tolerance.
  FloatPricing price(const Loss& loss, const Distribution& target, const FloatDuals& duals,
                     double tolerance);
  /// `slopes` are tried first. With none, the floats suggest some.
  ExactPricing price(const Loss& loss, const Distribution& target, const ExactDuals& duals,
                     std::vector<Rational> slopes, const Rational& tolerance);

  /// Float pricing skips slopes once it has spent this much in all. See `DenseSimplex::work`.
  void limit_work(double most) { most_work_ = most; }
  [[nodiscard]] bool is_exhausted() const { return is_exhausted_; }

  /// A proof with these prices and the range of forecasts, but no lines yet.
  [[nodiscard]] BoundProof start_proof(const Scaled& prices) const;

 private:
  template <class Number, class Probe, class Phi>
  std::vector<Touch<Number>> trace(const Touch<Number>& left_end, const std::vector<Number>& slopes,
                                   const Touch<Number>& right_end, const Number& tolerance,
                                   const Number& resolution, const Probe& probe, const Phi& phi);
  void for_each_share(int count, const std::function<void(int)>& task);

  const Model& model_;
  Monitor& monitor_;
  FloatModel floats_;
  // The slopes are cut into a fixed number of shares, each with a warm LP of its own, so
  // that the outcome does not depend on how many threads run them.
  static constexpr int kShares = 8;
  std::vector<Face> faces_;
  Minimum lowest_;
  Minimum highest_;
  double work_ = 0;
  double most_work_ = HUGE_VAL;
  bool is_exhausted_ = false;
};

// Each share takes a run of the slopes. First all shares probe their first slope, so that each
// knows where its neighbour begins. probe(share, face, slope) runs on the share's thread.
template <class Number, class Probe, class Phi>
std::vector<Touch<Number>> Pricer::trace(const Touch<Number>& left_end,
                                         const std::vector<Number>& slopes,
                                         const Touch<Number>& right_end, const Number& tolerance,
                                         const Number& resolution, const Probe& probe,
                                         const Phi& phi) {
  const int shares = std::min(count_of(faces_), count_of(slopes));
  const auto first_slope = [&](int share) {
    return slopes.begin() + share * count_of(slopes) / shares;
  };
  const auto face_of = [&](int share) -> Face& {
    return faces_[share * count_of(faces_) / shares];
  };
  std::vector<std::optional<Touch<Number>>> firsts(shares + 1, right_end);
  for_each_share(shares, [&](int share) {
    firsts[share] = probe(share, face_of(share), *first_slope(share));
  });

  std::vector<std::vector<Touch<Number>>> traces(shares);
  for_each_share(shares, [&](int share) {
    // The share works on a copy, so that its own basis stays at its first slope, where the next
    // round starts. An LP that is still adding states is not copied, since it must keep them.
    std::optional<Face> copy;
    const auto probe_here = [&](const Number& slope) {
      if (!copy && face_of(share).holds_every_state()) copy = face_of(share);
      return probe(share, copy ? *copy : face_of(share), slope);
    };
    Sandwich<Number, decltype(probe_here), Phi> hull{probe_here, phi, tolerance, resolution,
                                                     traces[share]};
    if (share == 0) hull.extend(left_end);
    hull.extend(firsts[share]);
    for (auto slope = first_slope(share) + 1; slope != first_slope(share + 1); ++slope)
      hull.extend(probe_here(*slope));
    hull.extend(firsts[share + 1]);
    if (share + 1 < shares && firsts[share + 1]) traces[share].pop_back();
  });
  std::vector<Touch<Number>> touches;
  for (std::vector<Touch<Number>>& part : traces)
    std::ranges::move(part, std::back_inserter(touches));
  return touches;
}

}  // namespace expertagg::detail
