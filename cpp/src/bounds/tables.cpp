#include "expertagg/tables.hpp"

#include <algorithm>
#include <map>
#include <string>

#include "base/vectors.hpp"
#include "expertagg/errors.hpp"

namespace expertagg {
namespace {

using detail::count_of;

constexpr int kMostFurtherLayers = 1000;
constexpr int kOmitted = -1;

void check_table_rows(const std::vector<Rational>& weights, const std::vector<TableRow>& rows) {
  const auto is_state = [&](int state) { return 0 <= state && state < count_of(weights); };
  for (const TableRow& row : rows) {
    if (!std::ranges::all_of(row.states, is_state))
      throw InputError("a table's row has a state that the weights do not");
  }
}

// Splits one table at a time. States of no weight never make two rows overlap.
class LayerSplitter {
 public:
  LayerSplitter(const std::vector<Rational>& weights, const std::vector<TableRow>& rows)
      : rows_(rows), members_(rows.size()), owner_(weights.size(), kOmitted) {
    for (int row = 0; row < count_of(rows); ++row) {
      for (const int state : rows[row].states) {
        if (sgn(weights[state]) > 0) members_[row].push_back(state);
      }
    }
    people_ = std::ranges::count_if(weights, [](const Rational& w) { return sgn(w) > 0; });
  }

  // Rows with more key columns come first, and among those with the same columns the smaller.
  void sort_finest_first(std::vector<int>& rows) const {
    std::ranges::stable_sort(rows, std::greater{}, [&](int r) { return rows_[r].columns.size(); });
    std::map<std::vector<int>, int> order;
    for (const int row : rows) order.emplace(rows_[row].columns, count_of(order));
    std::ranges::stable_sort(rows, {}, [&](int row) {
      return std::pair(order.at(rows_[row].columns), members_[row].size());
    });
  }

  // Takes out of `rows`, greedily, as many as do not overlap.
  Layer take_disjoint(std::vector<int>& rows) {
    std::ranges::fill(owner_, kOmitted);
    Layer layer;
    std::vector<int> left;
    for (const int row : rows) {
      if (std::ranges::any_of(members_[row], [&](int s) { return owner_[s] != kOmitted; })) {
        left.push_back(row);
        continue;
      }
      for (const int state : members_[row]) owner_[state] = row;
      layer.push_back(row);
    }
    rows = std::move(left);
    omitted_ = std::ranges::count(owner_, kOmitted) - (count_of(owner_) - people_);
    std::ranges::sort(layer);
    return layer;
  }

  // Whether the row is a union of the reports of the layer that was taken last.
  [[nodiscard]] bool is_sum_of_last_layer(int row) const {
    std::map<int, std::ptrdiff_t> shared;
    for (const int state : members_[row]) ++shared[owner_[state]];
    return std::ranges::all_of(shared, [&](const auto& entry) {
      const auto& [owner, count] = entry;
      return count == (owner == kOmitted ? omitted_ : std::ssize(members_[owner]));
    });
  }

 private:
  const std::vector<TableRow>& rows_;
  std::vector<std::vector<int>> members_;
  std::vector<int> owner_;  // The row of the last layer that holds each state.
  std::ptrdiff_t people_ = 0;
  std::ptrdiff_t omitted_ = 0;
};

}  // namespace

std::vector<Layer> split_into_layers(const std::vector<Rational>& weights,
                                     const std::vector<TableRow>& rows) {
  check_table_rows(weights, rows);
  std::map<int, int> position;
  std::vector<std::vector<int>> tables;
  for (int row = 0; row < count_of(rows); ++row) {
    const auto [entry, is_new] = position.emplace(rows[row].table, count_of(tables));
    if (is_new) tables.emplace_back();
    tables[entry->second].push_back(row);
  }
  LayerSplitter splitter(weights, rows);
  std::vector<Layer> layers(tables.size());
  for (int table = 0; table < count_of(tables); ++table) {
    std::vector<int>& left = tables[table];
    splitter.sort_finest_first(left);
    layers[table] = splitter.take_disjoint(left);
    std::erase_if(left, [&](int row) { return splitter.is_sum_of_last_layer(row); });
    while (!left.empty()) {
      if (count_of(layers) - count_of(tables) == kMostFurtherLayers)
        throw InputError(
            "the tables: more than 1,000 layers of overlapping rows, which is the limit");
      layers.push_back(splitter.take_disjoint(left));
    }
  }
  return layers;
}

std::vector<Expert> table_experts(const std::vector<Rational>& weights,
                                  const std::vector<TableRow>& rows,
                                  const std::vector<Layer>& layers,
                                  const std::vector<Rational>& rates,
                                  const Sparse<Rational>& coverage) {
  check_table_rows(weights, rows);
  if (rates.size() != rows.size()) throw InputError("there must be one rate for each row");
  std::vector<Rational> events(rows.size());
  for (int row = 0; row < count_of(rows); ++row) {
    for (const int state : rows[row].states) events[row] += weights[state];
    events[row] *= rates[row];
  }
  const auto events_of = [&](int row) -> const Rational& {
    if (row < 0 || row >= count_of(rows))
      throw InputError("there is no row " + std::to_string(row));
    return events[row];
  };
  Rational all_events;
  for (const auto& [row, factor] : coverage) all_events += factor * events_of(row);

  std::vector<Expert> experts;
  for (const Layer& layer : layers) {
    std::vector<Rational> predictions;
    std::vector<int> report_of_state(weights.size(), kOmitted);
    Rational omitted_events = all_events;
    for (const int row : layer) {
      omitted_events -= events_of(row);
      for (const int state : rows[row].states) report_of_state[state] = count_of(predictions);
      predictions.push_back(rates[row]);
    }
    Rational omitted_weight;
    for (int state = 0; state < count_of(weights); ++state) {
      if (report_of_state[state] == kOmitted) omitted_weight += weights[state];
    }
    // Omitted states of no weight need no report of their own, so they join the first.
    const bool omits_anyone = sgn(omitted_weight) > 0;
    std::ranges::replace(report_of_state, kOmitted, omits_anyone ? count_of(predictions) : 0);
    if (omits_anyone) predictions.emplace_back(omitted_events / omitted_weight);
    experts.push_back(Expert::deterministic(std::move(predictions), report_of_state));
  }
  return experts;
}

}  // namespace expertagg
