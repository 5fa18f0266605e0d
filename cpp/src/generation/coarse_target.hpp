#pragma once

#include <set>

#include "expertagg/distribution.hpp"

namespace expertagg::detail {

/// A relaxation of a target: its atoms are merged, except across the breaks that an earlier answer
/// violated. Few breaks ever bind, and each costs the master two rows and some accuracy. An optimum
/// of the relaxation that dominates the real target is the answer.
class CoarseTarget {
 public:
  enum class Breaks { kNone, kAll };

  CoarseTarget(const Distribution& target, Breaks first_breaks);

  [[nodiscard]] Distribution distribution() const { return merged(breaks_); }
  /// Adds the breaks at which `reached` falls short; after a few calls, all of them.
  void refine(const Distribution& reached);

 private:
  [[nodiscard]] Distribution merged(const std::set<int>& breaks) const;

  const Distribution& target_;
  std::set<int> breaks_;      // each is a count of atoms, and the last is all of them
  int lazy_passes_left_ = 3;  // each pass solves afresh, so many would cost more than all breaks
};

}  // namespace expertagg::detail
