// Distributions of forecasts, and Blackwell's order on them.
//
// The integrated CDF of F is I(t) = E[(t - p)+]. F dominates G when both have one mean and
// I_F >= I_G everywhere: F is then at least as useful for every decision.
#pragma once

#include <optional>
#include <vector>

#include "expertagg/rational.hpp"

namespace expertagg {

/// A forecast, and how often it is made.
struct Atom {
  Rational prediction;
  Rational mass;

  bool operator==(const Atom&) const = default;
};

class Distribution {
 public:
  /// Sorts, merges equal forecasts and drops empty atoms. The masses must sum to 1.
  explicit Distribution(std::vector<Atom> atoms);

  [[nodiscard]] const std::vector<Atom>& atoms() const { return atoms_; }
  [[nodiscard]] int size() const { return static_cast<int>(atoms_.size()); }
  [[nodiscard]] const Rational& mean() const { return event_below_.back(); }
  [[nodiscard]] Rational integrated_cdf(const Rational& point) const;

  /// The mass and the event mass of the first `count` atoms.
  [[nodiscard]] const Rational& mass_below(int count) const { return mass_below_[count]; }
  [[nodiscard]] const Rational& event_below(int count) const { return event_below_[count]; }

  bool operator==(const Distribution& other) const { return atoms_ == other.atoms_; }

 private:
  std::vector<Atom> atoms_;
  std::vector<Rational> mass_below_;
  std::vector<Rational> event_below_;
};

enum class Order { kBetter, kWorse, kEqual, kIncomparable };

struct Ordering {
  Order order = Order::kIncomparable;
  std::optional<Rational> first_higher;   ///< Where the first integrated CDF leads by most.
  std::optional<Rational> second_higher;  ///< Likewise for the second.
};
using Comparison = Ordering;  ///< Its name in version 0.1.

/// Distributions with different means are incomparable.
Ordering compare(const Distribution& first, const Distribution& second);

/// Whether `first` is better than or equal to `second`.
bool dominates(const Distribution& first, const Distribution& second);

/// The least distribution that dominates all of these, which must share one mean.
Distribution join(const std::vector<Distribution>& distributions);

struct Transfer {
  int source = 0;
  int destination = 0;
  Rational mass;
};

/// Moves each atom of `source` onto atoms of `spread` and keeps its mean.
/// Throws InputError unless `spread` dominates `source`.
std::vector<Transfer> martingale_coupling(const Distribution& source, const Distribution& spread);

}  // namespace expertagg
