// Depth-first search that tries 0 before 1, so it meets a cell before any that contains it. It
// grows one connected candidate at a time, and stops as soon as that holds a known cell.
#include "partition/minimal_cells.hpp"

#include <deque>

#include "base/bitset.hpp"
#include "expertagg/errors.hpp"
#include "partition/binary_system.hpp"

namespace expertagg::detail {
namespace {

// Past either of these, the search would run out of memory before it ran out of cells.
constexpr int kMaxCells = 200'000;
constexpr double kMaxStackEntries = 4e8;

// With a time limit, the caller wants the best partition so far, whatever stopped the search.
[[noreturn]] void give_up(const Monitor& monitor) {
  if (monitor.has_time_limit()) throw TimeLimitError();
  throw InputError(
      "a deterministic expert could use too many cells to search them all; give a time_limit "
      "to get the best partition found");
}

template <class Number>
class CellSearch {
 public:
  CellSearch(BinarySystem<Number> system, int states, Monitor& monitor)
      : monitor_(monitor), states_(states), by_first_state_(states) {
    stack_.push_back(std::move(system));
  }

  std::vector<std::vector<int>> run() {
    explore(0, 0);
    return std::move(cells_);
  }

 private:
  [[nodiscard]] Bitset as_bits(const std::vector<int>& states) const {
    Bitset bits(states_);
    for (const int state : states) bits.insert(state);
    return bits;
  }

  [[nodiscard]] bool holds_known_cell(const std::vector<int>& ones) const {
    if (cells_.empty()) return false;
    const Bitset bits = as_bits(ones);
    return std::ranges::any_of(ones, [&](int state) {
      return std::ranges::any_of(by_first_state_[state],
                                 [&](const Bitset& cell) { return cell.is_within(bits); });
    });
  }

  void record(std::vector<int> cell) {
    if (count_of(cells_) == kMaxCells) give_up(monitor_);
    std::sort(cell.begin(), cell.end());
    by_first_state_[cell.front()].push_back(as_bits(cell));
    cells_.push_back(std::move(cell));
  }

  // The branch for 0 gets a copy of the system; the branch for 1 goes on in place.
  void explore(int depth, std::size_t checked_ones) {
    if (count_of(stack_) == depth + 1) stack_.emplace_back();
    BinarySystem<Number>& system = stack_[depth];
    while (true) {
      if (++nodes_ % 16 == 0) monitor_.poll();
      if (nodes_ % 65536 == 0) monitor_.report("cells", count_of(cells_));
      if (system.ones().size() > checked_ones && holds_known_cell(system.ones())) return;
      int column = system.most_pressing();
      if (column < 0) {
        if (!system.ones().empty()) return record(system.ones());
        if (!system.has_free_states()) return;
        column = 0;
      }
      checked_ones = system.ones().size();
      stack_[depth + 1] = system;
      if (stack_[depth + 1].decide(column, false)) explore(depth + 1, checked_ones);
      if (!system.decide(column, true)) return;
    }
  }

  Monitor& monitor_;
  int states_;
  long nodes_ = 0;
  std::deque<BinarySystem<Number>> stack_;
  std::vector<std::vector<int>> cells_;
  std::vector<std::vector<Bitset>> by_first_state_;
};

}  // namespace

std::vector<std::vector<int>> minimal_cells(const std::vector<Sparse<Rational>>& units,
                                            const std::vector<int>& pivots, int states,
                                            Monitor& monitor) {
  // Each depth of the search holds a copy of the equations.
  const double rank = count_of(pivots);
  if ((states - rank) * rank * rank / 2 > kMaxStackEntries) give_up(monitor);
  return with_smallest_integers([&]<class Number>(const Number& /*zero*/) {
    return CellSearch<Number>({units, pivots, states}, states, monitor).run();
  });
}

}  // namespace expertagg::detail
